"""A new environment outside the checkout, with the package as a user gets it."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]


class Environment:
    """Call it to run one of its programs."""

    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env", with_pip=True)

    def program(self, name):
        return shutil.which(
            name, path=self.folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        )

    def __call__(self, name, *arguments, cwd=None):
        environment = {k: value for k, value in os.environ.items() if k != "PYTHONPATH"}
        command = [self.program(name), *arguments]
        done = subprocess.run(command, cwd=cwd or self.folder, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout

    def install_wheel(self, extras=""):
        unwanted = shutil.ignore_patterns(".*", "*build", "*.egg-info")
        source = shutil.copytree(ROOT, self.folder / "source", ignore=unwanted)
        subprocess.check_call(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", self.folder, source]
        )
        shutil.rmtree(source)
        self("pip", "install", "-q", f"{next(self.folder.glob('screening-*.whl'))}{extras}")
