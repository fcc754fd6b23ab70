"""Turn a page of the manual into a shell script."""

import re

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.S | re.M)


def script_of(page):
    """Give a script that writes the page's files and runs its commands, and the output shown."""
    script, shown = ["set -e"], []
    for kind, title, body in BLOCK.findall(page.read_text()):
        if title or kind == "python":
            script.append(f"{f'cat > {title}' if title else 'python'} <<'END'\n{body}END")
        for line in body.splitlines() if kind == "console" else ():
            (script if line.startswith("$ ") else shown).append(line.removeprefix("$ "))
    return "\n".join(script), shown
