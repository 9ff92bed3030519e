"""From the options and files of `pced lsp` to calls of the API."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote

import typer

from pced.cli.api_client import api_address, call
from pced.cli.common import warn
from pced.files.document import normal_key
from pced.files.errors import InputError

_PLACES = "from", "to", "via", "exclude", "route"


class LspClient:
    def __init__(self, api: str | None, config: Path | None) -> None:
        self._address = api_address(api, config)
        self._config = config

    def every(self) -> Any:
        return call(self._address, "GET", "lsps")

    def one(self, name: str) -> Any:
        return call(self._address, "GET", _route(name))

    def add(
        self, options: Mapping[str, Any], *, keep_trying: bool = False, route: str = "lsps"
    ) -> Any:
        body = self._resolved(_terms(options, dict))
        return call(self._address, "POST", route + "?keep_trying" * keep_trying, body)

    def modify(
        self, name: str, options: Mapping[str, Any], unset: list[str], keep_trying: bool
    ) -> Any:
        terms = _terms(options, lambda: (self.one(name)["spec"] or {}).get("disjoint", {}))
        body = {**{_key(word.lstrip("-")): None for word in _words(unset)}, **self._resolved(terms)}
        if not body:
            raise typer.BadParameter("say what to change, as with --bandwidth 1G")
        return call(self._address, "PATCH", _route(name) + "?keep_trying" * keep_trying, body)

    def delete(self, name: str) -> Any:
        return call(self._address, "DELETE", _route(name))

    def apply(self, file: Path, dry_run: bool) -> Any:
        from pced.files.formats import read_content
        from pced.files.schema import as_list, validate
        from pced.files.unit_warnings import quantity_keys, unit_warnings
        from pced.lsp.spec import LspFile, LspSpec

        document = read_content(file).document
        specs = validate(LspFile, document).lsps
        warn(f"{file}: {warning}" for warning in unit_warnings(LspFile, document))
        assert isinstance(document.root, dict)
        quantities = quantity_keys(LspSpec)
        # Quantities go as they were written, or the daemon would take `10k` for a bare number.
        lsps = [
            {key: entry[key] if key in quantities else v for key, v in spec.to_json().items()}
            for spec, entry in zip(specs, as_list(document.root["lsps"]), strict=True)
        ]
        body = {"lsps": list(map(self._resolved, lsps))}
        return call(self._address, "PUT", "lsps" + "?dry_run" * dry_run, body)

    def _resolved(self, terms: dict[str, Any]) -> dict[str, Any]:
        """The daemon knows the names of its own domain; the config's files may know more."""

        def address(text: str) -> str:
            return self._ids.get(text.casefold(), text) if any(map(str.isalpha, text)) else text

        for key in terms.keys() & _PLACES:
            value = terms[key]
            terms[key] = list(map(address, value)) if isinstance(value, list) else address(value)
        return terms

    @cached_property
    def _ids(self) -> dict[str, str]:
        from pced.config import load_config

        if self._config is not None:
            with suppress(InputError):  # the daemon may still run on files that have changed since
                nodes = load_config(self._config).load_topology().nodes
                return {node.name.casefold(): node.id for node in nodes if node.name}
        return {}


def _terms(options: Mapping[str, Any], group_now: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    terms = {
        _key(key): _words(value) if isinstance(value, list) else value
        for key, value in options.items()
        if value is not None and value != []
    }
    group = {
        key: terms.pop(f"disjoint{option}")
        for key, option in [("group", ""), ("by", "_by")]
        if f"disjoint{option}" in terms
    }
    return {**terms, "disjoint": {**group_now(), **group}} if group else terms


def _key(option: str) -> str:
    return {"prefix": "prefixes", "traffic_class": "class"}.get(option) or normal_key(option)


def _words(texts: list[str]) -> list[str]:
    return [word.strip() for text in texts for word in text.split(",")]


def _route(name: str) -> str:
    return f"lsps/{quote(name, safe='')}"
