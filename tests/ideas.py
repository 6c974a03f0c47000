"""Plug-ins as users write them, and as they get them wrong."""

import re
from pathlib import Path

HOW_TO = Path(__file__).parent.parent / "docs" / "how-to" / "own-strategy.md"
HEAD = "import time\nimport numpy as np\nfrom packfarm.search import Needs, strategy\n"
BODY_LINE = 6


def from_the_manual(folder):
    """The file of the how-to, whose strategies are `sunflower` and `shove`."""
    blocks = re.findall(r"```python\n(.*?)```", HOW_TO.read_text("utf-8"), re.DOTALL)
    (folder / "idea.py").write_text("\n\n".join(blocks))
    return folder / "idea.py"


def idea(folder, body, name="idea", arguments="share=0.5"):
    """A file with one strategy, whose body is one line."""
    path = folder / f"{name}.py"
    path.write_text(f"{HEAD}@strategy({arguments})\ndef {name}(search):\n    {body}\n")
    return path
