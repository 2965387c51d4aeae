"""Write a working project: a Snakefile, profiles, configs and the example's data. No existing file is touched."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.files import write_text
from sisfit.workflow import PROJECT

_COPIED = ("config/*.yaml", "profiles/*/config.yaml", "data/example/*")
_SNAKEFILE = '''"""The stages come from the installed sisfit. Add your own rules below."""

from sisfit.workflow import SNAKEFILE


include: SNAKEFILE


rule project:
    default_target: True
    input:
        rules.all.input,
'''


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="made if need be (default: this one)")


def run(arguments: Namespace) -> None:
    sources = [path for pattern in _COPIED for path in sorted(PROJECT.glob(pattern)) if path.is_file()]
    files = {Path("Snakefile"): _SNAKEFILE} | {path.relative_to(PROJECT): path.read_text("utf-8") for path in sources}
    for name, text in files.items():
        target = arguments.folder / name
        if target.exists() or target.is_symlink():
            print(f"kept   {target}")
        else:
            write_text(target, text)
            print(f"wrote  {target}")
    print("In that folder, `sisfit run` fits the example. Edit config/config.yaml for your own data.")
    print("For real gonorrhea counts, start from config/cdc.yaml, whose `preset: gonorrhea` sets sound assumptions.")
