"""Each harness is a module with `seeds()`, `mutate(data, random, seeds)` and `check(data)`."""

HARNESSES = ("codec", "session", "extensions", "lsa", "neighbour")
