# Each test ends as its environment variable says. ../../journaled-tools.ts describes the variables.
import os

import reframe as rfm
import reframe.utility.sanity as sn
from reframe.core.builtins import run_after, sanity_function

JOURNAL = os.environ['JOURNAL']


class Check(rfm.RunOnlyRegressionTest):
    valid_systems = ['*']
    valid_prog_environs = ['*']

    @run_after('setup')
    def choose_ending(self):
        name = type(self).__name__
        plan = os.environ.get(name, 'pass').split()
        with open(JOURNAL) as journal:
            attempt = sum(line.startswith(f'{name} ') for line in journal)
        ending = plan[min(attempt, len(plan) - 1)]
        if ending == 'skip':
            with open(JOURNAL, 'a') as journal:
                print(name, ending, file=journal)
            self.skip('no GPU')
        # The job itself writes the journal, so a job that never ran or never finished leaves no line.
        self.prerun_cmds = ['sleep 60'] if ending == 'hang' else []
        self.executable = f'echo {name} {ending} | tee -a {JOURNAL}'

    @sanity_function
    def passed(self):
        return sn.assert_found(' pass$', self.stdout)


@rfm.simple_test
class driver(Check):
    pass


@rfm.simple_test
class nccl(Check):
    @run_after('init')
    def depend(self):
        if 'DEPENDS' in os.environ:
            self.depends_on('driver')


if 'mig' in os.environ:
    @rfm.simple_test
    @rfm.xfail('not supported')
    class mig(Check):
        pass
