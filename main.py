"""The entry point: the window, or a subcommand."""

import sys

from engine.cli.commands import Drawing, run


def drawing() -> Drawing:
    from gui import launch  # Qt is loaded only when something is drawn

    return Drawing(launch.open_window, launch.write_picture)


def main() -> int:
    return run(sys.argv[1:], drawing)


if __name__ == "__main__":
    sys.exit(main())
