"""What a notebook's cell says about itself in its metadata."""

from nbformat import NotebookNode


def tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def is_folded(cell: NotebookNode) -> bool:
    """Tell whether JupyterLab hides the cell's source."""
    return bool(cell.metadata.get("jupyter", {}).get("source_hidden"))
