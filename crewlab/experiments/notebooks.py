"""The notebooks that come with crewlab: copy them, and run them with papermill."""

import ast
import json
import logging
import os
import shlex
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from crewlab.data.squadron import Squadron, SquadronSource, read_squadron
from crewlab.data.template import write_template
from crewlab.data.write import write_squadron
from crewlab.errors import CrewlabError, InputError, Problem, refuse_unknown, unknown, warn
from crewlab.examples import SAMPLE, bundled
from crewlab.experiments.workers import on_processes
from crewlab.io.output import refuse_inputs, staged
from crewlab.progress import progress_bar
from crewlab.views.report import write_index

TEMPLATE = "squadron.xlsx"
NOTEBOOK, COMMAND = "CREWLAB_NOTEBOOK", "CREWLAB_COMMAND"  # environment variables that tell a kernel what it is running


class NotebookError(CrewlabError):
    """A notebook's cell failed."""

    exit_status = 1


def init(folder: str | Path) -> list[Path]:
    """Copy the notebooks and the sample into a folder, with squadron.xlsx, a workbook to fill in.

    Files that are there already stay as they are.

    Args:
        folder: Where to put them. It is made if need be.

    Returns:
        The files that were copied.

    Example:
        >>> copied = crewlab.init("my-folder")
    """
    folder, root = Path(folder), bundled()
    files = sorted(root.glob("notebooks/*.ipynb")) + sorted(root.glob(f"{SAMPLE}/*.csv"))
    names = [file.relative_to(root) for file in files]
    new = [name for name in names if not (folder / name).exists()]
    template = [] if (folder / TEMPLATE).exists() else [Path(TEMPLATE)]
    with staged(folder) as scratch:
        if template:
            write_template(scratch / TEMPLATE)
        for name in new:
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / name, scratch / name)
    for name in names:
        if (folder / name).read_bytes() != (root / name).read_bytes():
            warn(f"kept your {folder / name}, which differs from crewlab's")
    return [folder / name for name in new + template]


def assigned(source: str) -> list[str]:
    """The names that a parameters cell assigns."""
    nodes = (node for node in ast.parse(source).body if isinstance(node, ast.Assign | ast.AnnAssign) and node.value)
    return [ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target) for node in nodes]


def _declared(notebook: Path) -> list[str]:
    try:
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        tagged = (cell["source"] for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
        return assigned("".join(next(tagged, "")))
    except (ValueError, KeyError, TypeError, SyntaxError) as error:
        cause = f"is not a notebook with a readable parameters cell ({error})"
        raise InputError(Problem(cause, str(notebook))) from None


def run_figures(
    data: SquadronSource | None = None,
    out: str | Path = "figures",
    parameters: Mapping[str, Any] | None = None,
    *,
    notebooks: str | Path | None = None,
    only: Iterable[str] = (),
    progress: bool = True,
) -> Path:
    """Run the numbered notebooks with papermill, two at a time.

    Args:
        data: A Squadron or its path. The default is the sample.
        out: The folder for the figures, the tables and the executed notebooks.
        parameters: Values by name. Each notebook gets those that it declares.
        notebooks: Their folder: by default ./notebooks if that is a copy made by `init`, and otherwise crewlab's own.
        only: Parts of the names of the notebooks to run.
        progress: Whether to show a bar during long work.

    Returns:
        The path of the index page.

    Example:
        >>> crewlab.run_figures(only=["01"]).name
        'index.html'
    """
    given = {name: _plain(value) for name, value in (parameters or {}).items()}
    out = Path(given.pop("out", out))
    if isinstance(data, Squadron):
        with tempfile.TemporaryDirectory() as folder:
            copy, command = write_squadron(data, folder), _command(given | {"data": "DATA"})
            return _run_all(given | {"data": copy}, out, _notebooks(notebooks, list(only)), command, progress)
    given |= {} if data is None else {"data": str(data)}
    return _run_all(given, out, _notebooks(notebooks, list(only)), _command(given), progress)


def _plain(value: Any) -> Any:
    """A parameter as lists, dicts, numbers and text, which are all that papermill passes on faithfully."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, int | float) else str(value)


def _command(given: Mapping[str, Any]) -> str:
    """The command that makes the same figures, for the report. It shows only the last part of an absolute path."""
    words = ["crewlab", "figures"]
    for name, value in given.items():
        if name == "data":
            words += ["--data", Path(value).name if Path(value).is_absolute() else value]
        else:
            words += ["-p", name, value if name == "start" and value else json.dumps(value)]
    return shlex.join(map(str, words))


def _run_all(given: dict[str, Any], out: Path, paths: list[Path], command: str, progress: bool) -> Path:
    if "data" in given:
        given["data"] = str(Path(str(given["data"])).resolve())
        read_squadron(given["data"])
    declared = {path: _declared(path) for path in paths}
    valid = [name for names in declared.values() for name in names]
    refuse_unknown("parameter", given, valid)
    refuse_inputs([out / "executed" / path.name for path in paths], paths)
    with staged(out) as scratch, progress_bar(len(paths), "notebooks", progress, alike=False) as advance:
        (scratch / "executed").mkdir()
        given["out"] = str(scratch.resolve())
        jobs = {
            str(path): (path, scratch / "executed" / path.name, {n: v for n, v in given.items() if n in names}, command)
            for path, names in declared.items()
        }
        with closing(on_processes(_execute, jobs, 2)) as finished:
            for _, error in finished:
                if error:
                    raise error
                advance()
    write_index(out)
    return out / "index.html"


def _execute(source: Path, target: Path, parameters: dict[str, Any], command: str) -> None:
    """Run one notebook. This is called in a worker, whose environment variables the kernel inherits."""
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient.exceptions import DeadKernelError
    from traitlets.config import Config

    class ThisPython(AsyncKernelManager):
        """Starts this Python as the kernel. An installed kernel called python3 may be of another environment."""

        def __init__(self, **options: Any) -> None:
            super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    os.environ.update({NOTEBOOK: str(source.resolve()), COMMAND: command})
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    paths = [str(path).replace("{", "{{").replace("}", "}}") for path in (source, target)]  # papermill formats them
    with tempfile.TemporaryDirectory() as sockets:  # the kernel needs no network port where files will do
        transport = {"transport": "ipc", "ip": f"{sockets}/kernel"} if os.name == "posix" and len(sockets) < 80 else {}
        kernel = {"kernel_name": "python3", "kernel_manager_class": ThisPython, "shutdown_kernel": "immediate"}
        quiet = {"progress_bar": False, "request_save_on_cell_execute": False}
        try:
            done = papermill.execute_notebook(
                *paths, parameters, config=Config(KernelManager=transport), **kernel, **quiet
            )
        except papermill.PapermillExecutionError as error:
            failure = InputError if error.ename == "InputError" else NotebookError
            raise failure(f"{source}, cell {error.cell_index + 1}: {error.ename}: {error.evalue}") from None
        except DeadKernelError:
            raise NotebookError(f"{source}: the kernel died, perhaps for lack of memory") from None
    if any(cell.metadata.papermill.status != "completed" for cell in done.cells):
        raise KeyboardInterrupt  # papermill returns as usual after Ctrl-C, with cells left undone


def _notebooks(folder: str | Path | None, only: list[str]) -> list[Path]:
    own = bundled() / "notebooks"
    if folder is None:
        folder = "notebooks" if any(Path("notebooks", file.name).exists() for file in own.glob("*.ipynb")) else own
    paths = sorted(Path(folder).glob("[0-9]*.ipynb"))
    if not paths:
        raise InputError(Problem("holds no numbered notebooks", str(folder)))
    for part in only:
        if not any(part in path.name for path in paths):
            raise InputError(unknown("notebook", part, [path.stem for path in paths]))
    return [path for path in paths if not only or any(part in path.name for part in only)]
