// The tool's exit code is the oracle: when it is not 0, no phase is signed without a failure.
import { describe, expect, test } from 'vitest';
import { describeTests, REFUSED, sign } from './signed-tests.ts';
import { bats, ctest, ginkgo, nodeTest, pytest } from './test-tools.ts';

/** What is signed besides the test `driver`, which always passes, or else the code of the refusal. */
async function signed(report, outcome?) {
  const { refusal, tests } = await sign(report, outcome);
  return refusal ?? describeTests(tests).filter((line) => !/^passed .*driver$/.test(line));
}

const PY_FLAKE = "def test_nccl():\n  seen = os.path.exists('seen')\n  open('seen', 'w')\n  assert seen";
const pyFixture = (body) => `@pytest.fixture\ndef gpu():\n  ${body}\ndef test_nccl(gpu): pass`;
const BROKEN_PACKAGE = {
  'links/links_test.go': 'package links\nimport . "github.com/onsi/ginkgo/v2"\nvar _ = It(nothing)',
};
const property = (command, name, value) =>
  `add_test(nccl ${command})\nset_tests_properties(nccl PROPERTIES ${name} ${value})`;

// Each case has its run, whether the tool passes it, and what the report alone is signed as.
// prettier-ignore
const CASES = {
  pytest: [
    ['passing', () => pytest("@pytest.mark.skip\ndef test_mig(): pass"), true, ['skipped test_mig']],
    ['failing, with a terminal code', () => pytest("def test_nccl(): raise Exception('\\x1b[31m')"), false, ['failed test_nccl']],
    ['pytest.exit', () => pytest("def test_nccl(): pytest.exit('no GPU')"), false, ['failed [run interrupted]']],
    ['SIGINT', () => pytest('def test_nccl(): signal.raise_signal(signal.SIGINT)'), false, ['failed [run interrupted]']],
    ['pytest.exit in a fixture', () => pytest(pyFixture("pytest.exit('no GPU')")), false, []],
    ['an import error', () => pytest('import nothing'), false, ['failed test_gpu']],
    ['a crashed worker', () => pytest('def test_nccl(): os._exit(1)', '-n1'), false, ['failed test_nccl']],
    ['a rerun that passes', () => pytest(PY_FLAKE, '--reruns=2'), true, ['passed test_nccl, retries: 1']],
    ['reruns that fail', () => pytest('def test_nccl(): assert 0', '--reruns=2'), false, ['failed test_nccl, retries: 2']],
    ['reruns on two workers', () => pytest('def test_a(): assert 0\ndef test_b(): assert 0', '--reruns=1', '-n2'), false, ['failed test_a, retries: 1', 'failed test_b, retries: 1']],
    ['reruns of a teardown', () => pytest(pyFixture('yield; assert 0'), '--reruns=1'), false, ['failed test_nccl, retries: 1']],
    ['a stop during a rerun', () => pytest(`${PY_FLAKE}\n  pytest.exit('no GPU')`, '--reruns=2'), false, REFUSED],
    ['a dry run', () => pytest('', '--setup-plan'), true, REFUSED],
  ],
  Ginkgo: [
    ['passing', () => ginkgo(''), true, ['passed [It] bandwidth']],
    ...['fail', 'abort', 'panic', 'interrupt'].map((ending) => [ending, () => ginkgo(ending), false, ['failed [It] bandwidth']]),
    ['a rerun that passes', () => ginkgo('flake', ['--flake-attempts=3']), true, ['passed [It] bandwidth, retries: 1']],
    ['reruns that fail', () => ginkgo('fail', ['--flake-attempts=3']), false, ['failed [It] bandwidth, retries: 2']],
    ['a suite that does not compile', () => ginkgo('', ['--keep-going'], BROKEN_PACKAGE), false, ['failed [suite failed]', 'passed [It] bandwidth']],
    ['an empty focus', () => ginkgo('', ['--focus=nothing', '--fail-on-empty']), false, ['failed [suite failed]', 'skipped [It] bandwidth', 'skipped [It] driver']],
    ['a process that exits', () => ginkgo('exit'), false, []],
    ['a failed Go test beside the suite', () => ginkgo('beside'), false, ['passed [It] bandwidth']],
    ['a dry run', () => ginkgo('fail', ['--dry-run']), true, REFUSED],
  ],
  CTest: [
    ['passing', () => ctest(property('sh -c "exit 77"', 'SKIP_RETURN_CODE', 77)), true, ['skipped nccl']],
    ['disabled', () => ctest(property('false', 'DISABLED', 'ON')), true, ['skipped nccl']],
    ['failing', () => ctest('add_test(nccl false)'), false, ['failed nccl']],
    ['killed', () => ctest('add_test(nccl sh -c "kill -ABRT $$")'), false, ['failed nccl']],
    ['a timeout', () => ctest(property('sleep 60', 'TIMEOUT', 1)), false, ['failed nccl']],
    ['a missing program', () => ctest('add_test(nccl ./nothing)'), false, ['failed nccl']],
    ['a missing file', () => ctest(property('true', 'REQUIRED_FILES', 'nothing')), false, ['failed nccl']],
    ['a missing configuration', () => ctest('add_test(nccl NOT_AVAILABLE)'), false, ['failed nccl']],
    ['a rerun that passes', () => ctest('add_test(nccl sh -c "! mkdir seen")', '--repeat', 'until-pass:2'), true, ['passed nccl']],
    ['reruns that fail', () => ctest('add_test(nccl false)', '--repeat', 'until-pass:2'), false, ['failed nccl']],
    ['no tests', () => ctest('', '-R', 'nothing', '--no-tests=error'), false, []],
  ],
  'node --test': [
    ['passing', () => nodeTest("test('mig', { todo: true }, () => assert.fail());"), true, ['skipped mig']],
    ['failing, with a colour code', () => nodeTest("test('nccl', () => assert.fail('\\x1b[31m'));"), false, ['failed nccl']],
    ['a failed subtest', () => nodeTest("test('p', (t) => t.test('nccl', () => assert.fail()));"), false, ['failed nccl']],
    ["a parent's own failure", () => nodeTest("test('p', async (t) => { await t.test('nccl'); assert.fail(); });"), false, ['failed [parent test failed]', 'passed nccl']],
    ["a parent's timeout", () => nodeTest("test('p', { timeout: 2000 }, async (t) => { await t.test('nccl'); await new Promise((end) => setTimeout(end, 3000)); });"), false, ['failed [parent test failed]', 'passed nccl']],
    ['a failed after hook', () => nodeTest("describe('s', () => { after(() => assert.fail()); test('nccl'); });"), false, ['passed nccl']],
    ['a process that exits', () => nodeTest("test('nccl', () => process.exit(3));"), false, ['failed gpu.test.mjs']],
    ['a rerun that passes', () => nodeTest("test('nccl', (t) => assert(t.attempt));", { runs: 2 }), true, ['passed nccl']],
    ['a rerun that fails', () => nodeTest("test('nccl', () => assert.fail());", { runs: 2 }), false, ['failed nccl']],
  ],
  bats: [
    ['passing', () => bats(''), true, []],
    ['failing, with stray bytes', () => bats(String.raw`@test "nccl" { printf '\033[?25h\377\001'; false; }`), false, ['failed nccl']],
    ['a failed teardown', () => bats('teardown_file() { false; }'), false, ['failed driver']],
    ['a failed teardown after a failed test', () => bats('teardown_file() { false; }\n@test "nccl" { false; }'), false, ['failed nccl']],
  ],
};

describe.for(Object.entries(CASES))('%s', ([, cases]) => {
  test.for(cases)('%s', async ([, run, passes, expected]) => {
    const { status, log, report } = await run();
    expect(status === 0, log).toBe(passes);
    const [alone, withOutcome] = await Promise.all([signed(report), signed(report, `performance=${status}`)]);
    expect(alone).toEqual(expected);
    const showsFailure = [alone].flat().some((line) => line.startsWith('failed'));
    expect(withOutcome).toEqual(passes || showsFailure ? expected : REFUSED);
    if (passes) expect(showsFailure).toBe(false);
  });
});
