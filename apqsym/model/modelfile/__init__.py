"""Model files: a queue as TOML data. Nothing in them is ever evaluated as code."""

from apqsym.model.modelfile.reader import input_files, read_model
from apqsym.model.modelfile.tables import located
from apqsym.model.modelfile.writer import write_rates

__all__ = ["input_files", "located", "read_model", "write_rates"]
