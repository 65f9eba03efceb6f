"""Executing one chapter with papermill."""

import ast
import logging
import os
import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from nbclient.exceptions import DeadKernelError

from realcov.backtest.progress import progress_pause
from realcov.cli.terminal import RunError, uncoloured
from realcov.errors import DataUnavailableError, InputError
from realcov.io.full_disk import is_out_of_room, naming

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def _own_kernel(variables: Mapping[str, str], stop: threading.Event) -> type[AsyncKernelManager]:
    class OwnKernel(AsyncKernelManager):
        """Starts this very Python, whatever kernels the user has registered as ``python3``."""

        def __init__(self, **settings: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **settings)

        async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**settings, env={**os.environ, **variables})
            assert isinstance(self.provisioner, LocalProvisioner)
            process = self.provisioner.process
            assert process is not None

            def kill_when_stopped() -> None:
                stop.wait()
                process.kill()

            threading.Thread(target=kill_when_stopped, daemon=True).start()

    return OwnKernel


def execute(
    source: Path,
    parameters: Mapping[str, Any],
    target: Path,
    variables: Mapping[str, str],
    stop: threading.Event,
) -> None:
    """Run the jupytext file `source`, and write it to `target` without time stamps or paths.

    The kernel has the environment `variables`, and is killed when `stop` is set.
    """
    notebook = jupytext.read(source)
    notebook.metadata = nbformat.from_dict({"kernelspec": _KERNEL})
    logging.getLogger("papermill").setLevel(logging.ERROR)
    # The debugger of an older ipykernel, such as Colab's, warns of frozen modules on import.
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")
    try:
        executed = papermill.execute_notebook(
            notebook,
            None,
            dict(parameters),
            progress_bar={"desc": source.stem, "unit": "cell", "mininterval": progress_pause()},
            request_save_on_cell_execute=False,
            kernel_manager_class=_own_kernel(variables, stop),
            extra_arguments=["--Application.log_level=ERROR"],
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in (InputError.__name__, DataUnavailableError.__name__):
            raise InputError(f"{source.stem}: {error.evalue}") from None
        if error.ename == "OSError" and is_out_of_room(failure := _os_error(error.evalue)):
            raise failure from None
        trace = uncoloured("\n".join(error.traceback))
        raise RunError(
            f"The chapter {source.stem} failed in cell {error.cell_index + 1} "
            f"(In [{error.exec_count}]), and its earlier results were left as they were.\n{trace}"
        ) from None
    except DeadKernelError:
        raise RunError(f"The kernel of the chapter {source.stem} died. Is memory short?") from None
    executed.metadata.pop("papermill", None)
    executed.metadata.get("language_info", {}).pop("version", None)
    for number, cell in enumerate(executed.cells):
        cell.id = f"cell-{number}"
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
    with naming(target):
        nbformat.write(executed, target)


def _os_error(text: str) -> OSError:
    """The error that the kernel printed as `text`."""
    match = re.fullmatch(r"\[Errno (\d+)\] ([^:]*)(?:: ('[^']*'|\"[^\"]*\"))?", text)
    if not match:
        return OSError(text)
    number, cause, file = match.groups()
    return OSError(int(number), cause, file and ast.literal_eval(file))
