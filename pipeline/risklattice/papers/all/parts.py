"""How one paper's settings, inputs and tables are found among those of all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from risklattice import registry
from risklattice.framework import settings as shared
from risklattice.framework.study import Frames, Study
from risklattice.papers.all.settings import Settings
from risklattice.papers.claims import SCORE_TABLES


@dataclass(frozen=True)
class Part:
    name: str
    study: Study[Any]

    def own(self, name: str) -> str:
        """Return the name of this paper's table or figure among those of all."""
        return f"{self.name.replace('-', '_')}_{name}"

    def input_name(self, name: str) -> str:
        """Return the setting for an input: the paper's own where two papers have an input of that name."""
        return self.own(name) if self.own(name) in Settings.model_fields else name

    def settings(self, settings: Settings) -> shared.Settings:
        model, given = registry.settings_of(self.name), dict(settings)
        names = (name for name in model.model_fields if name in given)
        return model.check({name: given.get(self.own(name)) or given[name] for name in names})

    def inputs(self, inputs: Frames) -> Frames:
        names = {name: self.input_name(name) for name in registry.settings_of(self.name).path_fields()}
        return {name: inputs[stored] for name, stored in names.items() if stored in inputs}

    def tables(self, tables: Frames) -> Frames:
        found = {t.name: tables[self.own(t.name)] for t in self.study.tables if self.own(t.name) in tables}
        return found | {t.name: tables[t.name][tables[t.name]["paper"] == self.name] for t in SCORE_TABLES}


def parts() -> Iterator[Part]:
    return (Part(name, registry.study(name)) for name in registry.PAPERS if name != "all")
