"""Changes that keep the framing, so that an input gets past the first length check."""

import math
import struct

_ODD = math.nan, math.inf, -math.inf, -1.0, -0.0, 1e-45, 101.0, 3.4028234e38
WORDS = [
    *(struct.pack("!f", value) for value in _ODD),
    *(struct.pack("!d", value) for value in (*_ODD, 1.7e308)),
    *(value.to_bytes(4) for value in (0, 1, 3, 0xFFFF, 2**20, 2**31, 2**32 - 1)),
]


def mutate_bytes(data, random):
    data = bytearray(data)
    at = random.randrange(len(data) + 1)
    word_at = at - at % 4
    match random.randrange(8):
        case 0 | 1 | 2:
            word = random.choice(WORDS)[: len(data) - word_at]
            data[word_at : word_at + len(word)] = word
        case 3 if at < len(data):
            data[at] ^= 1 << random.randrange(8)
        case 4 | 5 if at < len(data):
            data[at] = random.choice((0, 1, 2, 3, 4, 8, 33, 255, random.randrange(256)))
        case 6:
            del data[word_at : word_at + 4 * random.randint(1, 6)]
        case _:
            data[word_at:word_at] = data[word_at : word_at + 4 * random.randint(1, 6)]
    return bytes(data)


def mutate_parts(parts, random, donors, mutate=mutate_bytes):
    """Changes, drops, repeats or moves one part, or adds one of the donors."""
    parts = list(parts)
    at, choice = random.randrange(len(parts) or 1), random.randrange(10)
    if not parts or choice == 0:
        parts.insert(random.randint(0, len(parts)), random.choice(donors or [b""]))
    elif choice == 1:
        del parts[at]
    elif choice == 2:
        parts.insert(at, random.choice(parts))
    elif choice == 3:
        parts.append(parts.pop(at))
    else:
        parts[at] = mutate(parts[at], random)
    return parts


def cut(data, length_at=2, least=4):
    """Records that state their own length in two bytes."""
    parts = []
    while data:
        size = max(int.from_bytes(data[length_at : length_at + 2]), least)
        parts.append(data[:size])
        data = data[size:]
    return parts


def sized(record, length_at=2):
    record = record[:0xFFFF].ljust(length_at + 2, b"\0")
    return record[:length_at] + len(record).to_bytes(2) + record[length_at + 2 :]


def mutate_message(data, random, seeds):
    """Of PCEP, by its objects."""
    objects = mutate_parts(cut(data[4:]), random, cut(random.choice(seeds)[4:]))
    return sized(data[:4] + b"".join(map(sized, objects)))
