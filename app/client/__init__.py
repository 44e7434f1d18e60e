"""The subcommands that talk to a running server. Nothing here imports the kernels."""
