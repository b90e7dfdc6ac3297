"""Reading files as people really save them, and writing files without losing the old ones."""

from apqsym.files.printing import printable
from apqsym.files.reading import read_text
from apqsym.files.writing import check_output, write_file

__all__ = ["check_output", "printable", "read_text", "write_file"]
