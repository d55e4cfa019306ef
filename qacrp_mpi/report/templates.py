"""The templates beside this file. Whatever they are given stays text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from qacrp_mpi.base.text import counted, printable, shortened
from qacrp_mpi.report.numerals import compact, percent, signed
from qacrp_mpi.report.palette import colour


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("qacrp_mpi.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    filters = colour, compact, counted, percent, printable, shortened, signed
    environment.filters.update({each.__name__: each for each in filters}, grouped="{:,}".format)
    return environment.get_template(name)
