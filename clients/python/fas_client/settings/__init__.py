"""The settings that a user adds to a file or to a search, each declared once in `table.py`.

The command's flags, the keywords of `read_instance`, `compare` and the page's form all follow from that table.
`fas --help` loads this package, so it imports protobuf and the file readers only inside the functions that need them.
"""

from fas_client.settings.setting import FileKind, Setting, Topic, flag_of
from fas_client.settings.table import CELL_SETTINGS, SEARCH_SETTINGS, ReadOptions

__all__ = ["CELL_SETTINGS", "SEARCH_SETTINGS", "FileKind", "ReadOptions", "Setting", "Topic", "flag_of"]
