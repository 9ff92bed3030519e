"""The quick start's files and commands, as they stand on its page."""

import re

import yaml

from tests.support.command import background, held_port, pced
from tests.support.outside_data import ROOT

PAGE = (ROOT / "docs/quick-start.md").read_text()


def test_each_command_prints_what_the_page_shows(tmp_path):
    network, config = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    commands = re.findall(r"^\$ pced (.*)\n([^$`]*)", PAGE, re.MULTILINE)
    assert len(commands) == 2
    config, path = yaml.safe_load(config), tmp_path / "pced.yaml"
    (tmp_path / "network.yaml").write_text(network)
    with held_port() as pcep, held_port() as http:  # the usual ones may be in use
        for section, address in ("pcep", pcep), ("api", http), ("metrics", http):
            config[section]["listen"] = address
        path.write_text(yaml.safe_dump(config))
        with background(tmp_path, "run", path) as daemon:
            daemon.wait_for("serving")
            for command, shown in commands:
                words = command.replace("pced.yaml", str(path)).split()
                done = pced(*words, status=int(shown.startswith("no path")))
                assert shown.removesuffix("...\n") in done.stdout + done.stderr
