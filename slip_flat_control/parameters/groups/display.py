"""Parameters of the log and the live view. The options of `hop` and `simulate` set them."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("log.file", "str", "",
         "The `.csv` or `.mcap` file to record to. Under `record:=true` it is by default "
         "`slip_flat_<date>_<time>.mcap` in the working folder.", hidden=True),
    Spec("log.overwrite", "bool", False, "Whether the log may replace a file.", hidden=True),
    Spec("view.host", "str", "127.0.0.1",
         "The IP address that the live view listens on. Anyone who can reach it can drive the run.",
         hidden=True),
    Spec("view.drive", "bool", False,
         "Let the live view drive a real robot. Otherwise it can only watch one.", hidden=True),
    Spec("view.port", "int", 8080,
         "Its port. If that is taken it is the next free one, and 0 is any.", "", 0, 65000,
         hidden=True),
)
# fmt: on
