"""The subcommands. docs/command-line.md is their contract."""
