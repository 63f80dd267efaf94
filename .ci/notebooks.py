"""Execute the notebooks on this interpreter, each in a temporary folder, and fail if any cell does."""

from __future__ import annotations

import argparse
import base64
import io
import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from PIL import Image

FOLDER = Path(__file__).resolve().parent.parent / "notebooks"
CELL_SECONDS = 300  # a cell takes a few seconds; this only ends one that hangs


def execute(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    # With no folder of kernels to search, "python3" is the ipykernel of the running interpreter.
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=manager, timeout=CELL_SECONDS, record_timing=False, coalesce_streams=True)
    with tempfile.TemporaryDirectory() as folder:
        if os.name == "posix":  # a socket in the folder, so that no network port is opened
            manager.transport, manager.ip = "ipc", os.path.join(folder, "kernel")
        # Neither a personal IPython profile nor a plotting backend from the shell may shape the outputs.
        env = os.environ | {"IPYTHONDIR": folder, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        return client.execute(cwd=folder, env=env, cleanup_kc=True)


def shrunk(png: str) -> str:
    """The picture in 256 colours, which is enough for a plot and a fraction of the size."""
    picture, buffer = Image.open(io.BytesIO(base64.b64decode(png))), io.BytesIO()
    picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def check(path: Path, write: bool) -> str:
    """What went wrong, or nothing."""
    try:
        notebook = execute(path)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return str(error)
    if write:
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        if noise := "".join(output.text for output in outputs if output.get("name") == "stderr"):
            return f"Not written, since a warning or a progress bar would be stored with it:\n{noise}"
        for output in outputs:
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = shrunk(output.data["image/png"])
        nbformat.write(notebook, path)
    return ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="the notebooks; by default all in notebooks/")
    parser.add_argument("--write", action="store_true", help="store the new outputs in the notebooks")
    arguments = parser.parse_args()
    paths = arguments.paths or sorted(FOLDER.glob("*.ipynb"))
    if not paths:
        parser.error(f"there are no notebooks in {FOLDER}")
    failed = False
    for path in paths:
        problem = check(path, arguments.write)
        print(f"{path.name}: FAILED\n{problem}" if problem else f"{path.name}: ok", flush=True)
        failed |= bool(problem)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
