"""Starting JupyterLab in the student's folder."""

import asyncio
import contextlib
import os
import sys
import urllib.request
import webbrowser
from pathlib import Path

from course.lab import history
from course.lab.delivery import write
from course.lab.saving import before_saving


def launch(folder: Path, start: str, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp
    from traitlets.config import Config

    if address := _running(folder):
        print(f"The course is running already, at {address}")
        if "--no-browser" not in options:
            webbrowser.open(address)
        return
    # The kernel must be this Python, even if the user has registered another as "python3".
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.chdir(folder)
    # Defaults go in a Config, so that the user's own options can override them.
    defaults = Config()
    defaults.ServerApp.root_dir = str(folder)
    # The files of the two folders are served as those of one, as the wheel installs them.
    parts = [Path(__file__).with_name("extension"), Path(__file__).parents[1] / "show/browser"]
    defaults.LabApp.extra_labextensions_path = [str(part) for part in parts]
    defaults.LabApp.app_settings_dir = str(Path(__file__).with_name("settings"))
    # The open tabs belong to the folder. The start page comes to the front only if there are none.
    defaults.LabApp.workspaces_dir = str(workspaces := folder / ".course-workspaces")
    has_tabs = any(b'"notebook:' in path.read_bytes() for path in workspaces.glob("default*"))
    defaults.LabApp.default_url = "/lab" if has_tabs else f"/lab/tree/{start}"
    # A browser keeps unsaved edits under the server's address, so a folder keeps its port.
    with contextlib.suppress(OSError, ValueError):
        defaults.ServerApp.port = int((workspaces / "port").read_text())
    server = LabApp.initialize_server(argv=options, config=defaults)
    write(workspaces / "port", str(server.port).encode())
    server.contents_manager.register_pre_save_hook(before_saving)

    async def follow_renaming(logger: object, schema_id: str, data: dict) -> None:
        if data["action"] == "rename":
            root = Path(server.root_dir)
            history.move(root / data["source_path"].strip("/"), root / data["path"].strip("/"))

    schema = server.contents_manager.event_schema_id
    server.event_logger.add_listener(schema_id=schema, listener=follow_renaming)
    server.web_app.settings["page_config_data"]["courseFolder"] = "yes"
    server.start()
    _wind_up(server.io_loop.asyncio_loop)


def _running(folder: Path) -> str:
    """The address of a server that has this folder and answers, if there is one."""
    from jupyter_server.serverapp import list_running_servers

    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for server in list_running_servers():
        if Path(server["root_dir"]) == folder:
            url, query = server["url"], f"?token={server['token']}"
            with contextlib.suppress(OSError), without_proxy.open(f"{url}api/me{query}", timeout=5):
                return f"{url}lab{query}"
    return ""


def _wind_up(loop: asyncio.AbstractEventLoop) -> None:
    """End the tasks that a stopped server leaves: their worker threads would keep Python alive."""
    pending = asyncio.all_tasks(loop)
    for task in pending:
        task.cancel()
    loop.run_until_complete(asyncio.wait(pending, timeout=5) if pending else asyncio.sleep(0))
