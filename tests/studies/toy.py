"""A study without models, to test how studies are run."""

from areal_womble.studies._charts import dot_chart
from areal_womble.studies._scores import mean_table
from areal_womble.studies._study import Study


class Toy(Study):
    """Interrupts its process at the fit numbered `stop_at`. The third data set never converges."""

    name, title = "toy", "Toy"

    def __init__(self, stop_at=None, shift=0):
        self.stop_at, self.shift, self.made = stop_at, shift, []

    def settings(self):
        return {"shift": self.shift}

    def cases(self):
        return [{"truth": "t", "model": model} for model in "ab"]

    def score(self, task):
        if len(self.made) == self.stop_at:
            raise KeyboardInterrupt
        self.made.append(task.key)
        task.facts = {"converged": task.dataset != 2}
        return {"value": task.rng(task.case).normal(self.shift), "shared": task.rng().random()}

    def summarise(self, fits):
        return {"table": mean_table(fits, ["truth", "model"], ["value"])}

    def draw(self, result, figure):
        dot_chart(figure, result.table, {"value": "Value"})
