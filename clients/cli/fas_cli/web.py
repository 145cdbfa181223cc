"""The command `fas web`. It imports the web server only when it runs, so that `fas --help` stays quick."""

from fas_cli.web_flags import WebFlags


def web(flags: WebFlags) -> None:
    """Serve a page to plan in, and the API as JSON over HTTP, until Ctrl-C."""
    from fas_cli import web_hosting

    web_hosting.run(flags)
