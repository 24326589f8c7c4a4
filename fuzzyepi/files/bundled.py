"""The examples and rule bases that come with the package."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    """Where `examples` or `rulebases` are: inside an installed wheel, or beside a checkout."""
    package = Path(__file__).parent.parent
    installed = package / "bundled" / name
    return installed if installed.is_dir() else package.parent / name
