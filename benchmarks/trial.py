"""Selects and tests on a data set in memory, as a command would, but reports no motif."""

from itertools import islice

from seism_cli.dataset import Dataset
from seism_cli.evidence import UNTESTABLE, Evidence
from seism_cli.inference import TESTS
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.runtime.parallel import Runner
from seism_cli.workflow import selecting
from seism_cli.workflow.job import job_of


class Trial:
    """Making one selects `count` motifs."""

    def __init__(self, dataset: Dataset, options: Options, count: int = 0) -> None:
        self.journal = journal = Journal()
        self.job = job = job_of(dataset, options, journal)
        self.search = selecting.start_search(job, journal)
        self.test = TESTS[job.options.method](job.dataset, job.options, journal)
        self.candidates = list(islice(self.search.candidates(), count))

    def evidence(self, index: int, runner: Runner | None = None) -> Evidence:
        if index >= len(self.candidates):
            return UNTESTABLE
        (outcome,) = self.test.outcomes(self.search, self.candidates, [index], runner or Runner())
        return outcome.evidence

    def kept(self) -> int:
        """How many motifs --motifs auto keeps."""
        return len(selecting.while_significant(self.job, self.search, self.test, Runner())[0])
