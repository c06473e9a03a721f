"""How Jupyter starts and reaches the kernel of `isolated.py`."""

import atexit
import time
from contextlib import suppress
from queue import Empty
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from basketlib.workflow.head_start import BLANK_SETTINGS, KERNEL, wake_kernel

POLL = 0.01  # seconds between tries to reach a kernel that is starting


class _OneSpec(KernelSpecManager):
    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [*KERNEL, "-f", "{connection_file}"]
        return KernelSpec(argv=command, language="python", env=BLANK_SETTINGS)


class _Launcher(LocalProvisioner):
    """Takes the process that has had a head start, or else starts one."""

    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        process: Any = wake_kernel(cmd[len(KERNEL) :])
        if process is None:
            return await super().launch_kernel(cmd, **options)
        self.process = process
        self.pid = self.pgid = process.pid  # it leads a session of its own
        return self.connection_info


class _Client(AsyncKernelClient):
    def start_channels(self, *args: Any, **options: Any) -> None:
        self.context.reconnect_ivl = round(1000 * POLL)  # ms; the kernel may not listen yet
        super().start_channels(*args, **options)

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Wait until the kernel answers on both channels.

        Jupyter would then sit out a silence, to drop messages that papermill ignores anyway.
        """
        started = time.monotonic()
        while await self.is_alive():
            self.kernel_info()
            with suppress(Empty):
                await self.get_shell_msg(timeout=1)
                await self.get_iopub_msg(timeout=0.2)
                return
            if timeout is not None and time.monotonic() - started > timeout:
                raise RuntimeError(f"The kernel did not answer in {timeout} seconds.")
        raise RuntimeError("The kernel ended before it answered.")


class OwnKernel(AsyncKernelManager):
    """This Python's kernel, whichever the notebook names, and without the user's settings."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=_OneSpec(), client_factory=_Client, **options)
        self.provisioner = _Launcher(kernel_spec=self.kernel_spec, parent=self)
        # A signal that arrives within one of Jupyter's tasks cuts its own tidying short.
        atexit.register(self.cleanup_connection_file)
