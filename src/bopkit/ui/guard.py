"""Let in only the page at the printed address, and tell the browser to trust nothing else."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    "default-src 'none'",
    *(f"{kind}-src 'self'" for kind in ("script", "style", "img", "connect")),
    *(f"{what} 'none'" for what in ("base-uri", "form-action", "frame-ancestors", "trusted-types")),
    "require-trusted-types-for 'script'",  # with no type to trust, no text can become markup
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Cache-Control": "no-store",  # or pages and secrets would stay in the browser's cache
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = "Open the whole address that `bopkit ui` printed.\n"


class Guard:
    """The token is the first step of every path, so that relative addresses carry it.

    A cookie would also be sent to any other server on this machine.
    """

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app, root = self._app, f"/{self._token}"
        if not self._admits(scope):
            app = PlainTextResponse(_REFUSAL, 403)
        elif scope["path"] == root:
            app = RedirectResponse(f"{root}/")
        await app(scope | {"root_path": root}, receive, send_with_headers)  # type: ignore[operator]

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        hosts, (_, given, *_) = headers.getlist("host"), f"{scope['path']}/".split("/")
        return (
            len(hosts) == 1
            and hosts[0] in self._hosts
            and all(origin == f"http://{hosts[0]}" for origin in headers.getlist("origin"))
            and secrets.compare_digest(given.encode(errors="replace"), self._token.encode())
        )
