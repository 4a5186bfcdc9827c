"""The command dftapar-slurm."""


class Refusal(Exception):
    """Ends the command with its message and exit status 2."""
