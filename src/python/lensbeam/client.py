"""A client for the HTTP API. Method names are in snake case, and field names are the same as in the API."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import cast
from urllib.parse import quote, urlencode, urlsplit

from ._json import Json, encode


class LensbeamError(Exception):
    """A request failed. `code` is the API's error code, or else "unreachable" or "not_lensbeam"."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.detail} ({self.code})"


def _path(*parts: object) -> str:
    return "/".join(quote(str(part), safe="") for part in parts)


class Client:
    """A thread-safe client for a running lensbeam. `url` and `token` default to LENSBEAM_URL and LENSBEAM_TOKEN."""

    def __init__(self, url: str | None = None, token: str | None = None, timeout_s: float = 30) -> None:
        self.url = (url or os.environ.get("LENSBEAM_URL") or "http://127.0.0.1:8028").rstrip("/")
        if not self.url.startswith(("http://", "https://")):
            raise ValueError(f"The URL must begin with http:// or https://, but is {self.url!r}.")
        self._token = token or os.environ.get("LENSBEAM_TOKEN")
        self._timeout_s = timeout_s

    def report(self, user: str, **fields: object) -> Json:
        """Reports where a user is. The switch has confirmed the beam only if the answer's "state" is "served"."""
        return self._object("POST", "reports", {"user": user, **fields})

    def report_all(self, reports: Iterable[Mapping[str, object]]) -> list[Json]:
        """Returns one answer for each report. A refused report doesn't raise: its item is an error with a "code"."""
        return cast("list[Json]", self.request("POST", "reports", list(reports)))

    def forget(self, user: str) -> None:
        self.request("DELETE", _path("users", user))

    def state(self) -> Json:
        return self._object("GET", "state")

    def site(self) -> Json:
        return self._object("GET", "site")

    def beams(self) -> list[Json]:
        return cast("list[Json]", self.request("GET", "beams"))

    def hold(self, switch: str, chain: int, horn: str, **fields: object) -> Json:
        return self._object("PUT", _path("holds", switch, chain), {"horn": horn, **fields})

    def release_hold(self, switch: str, chain: int) -> Json:
        return self._object("DELETE", _path("holds", switch, chain))

    def take_out_of_service(self, horn: str, **fields: object) -> Json:
        return self._object("PUT", _path("out-of-service", horn), fields)

    def return_to_service(self, horn: str) -> Json:
        return self._object("DELETE", _path("out-of-service", horn))

    def turn_all_off(self, *, confirm: bool = True, **fields: object) -> Json:
        """Raises "not_confirmed" unless every chain is read back as off. The order stays in force either way."""
        return self._object("PUT", "all-off", {"confirm": confirm, **fields})

    def release_all_off(self) -> Json:
        return self._object("DELETE", "all-off")

    def start_sweep(self, **fields: object) -> Json:
        return self._object("PUT", "sweep", fields)

    def stop_sweep(self) -> Json:
        return self._object("DELETE", "sweep")

    def events(self, **query: object) -> Iterator[Json]:
        """Yields the history's events from all pages, oldest first. Takes fromTimeMs, toTimeMs and kind."""
        return self._rows("history", "events", query)

    def intervals(self, **query: object) -> Iterator[Json]:
        """Yields the intervals in which a chain was confirmed on a horn, or off. Takes fromTimeMs and toTimeMs."""
        return self._rows("history/intervals", "intervals", query)

    def moment(self, time_ms: float) -> Json:
        """Returns the intervals and alarms that were active at a Unix time in milliseconds."""
        return self._object("GET", "history/moment?" + urlencode({"timeMs": time_ms}))

    def request(self, method: str, path: str, body: object = None) -> object:
        """Calls any route under /api/v1/ that answers with JSON."""
        status, content = self._exchange(method, path, None if body is None else encode(body))
        try:
            reply = {} if status == 204 else json.loads(content)
        except ValueError:
            reply = None
        if status < 300 and isinstance(reply, (dict, list)):
            return reply
        if isinstance(reply, dict) and "code" in reply and "detail" in reply:
            raise LensbeamError(reply["code"], reply["detail"])
        raise LensbeamError("not_lensbeam", f"What answers at {self.url} is not lensbeam (HTTP status {status}).")

    def _object(self, method: str, path: str, body: object = None) -> Json:
        return cast(Json, self.request(method, path, body))

    def _rows(self, path: str, key: str, query: Mapping[str, object]) -> Iterator[Json]:
        given = {name: value for name, value in query.items() if value is not None}
        while True:
            page = self._object("GET", f"{path}?{urlencode(given, doseq=True)}")
            yield from page[key]
            if page["nextCursor"] is None:
                return
            given["cursor"] = page["nextCursor"]

    def _exchange(self, method: str, path: str, body: bytes | None) -> tuple[int, bytes]:
        headers = {} if body is None else {"Content-Type": "application/json"}
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        url = urlsplit(self.url)
        # urllib is avoided, because it would send the token to a proxy or to the target of a redirect.
        connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
        try:
            with closing(connect(url.netloc, timeout=self._timeout_s)) as connection:
                connection.request(method, f"{url.path}/api/v1/{path}", body, headers)
                response = connection.getresponse()
                return response.status, response.read()
        except (OSError, HTTPException) as error:
            raise LensbeamError("unreachable", f"Cannot reach lensbeam at {self.url}: {error}.") from error
