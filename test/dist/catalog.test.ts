import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { NOBODY, runsIn, store } from '../support/buckets.ts';
import { CATALOG, changedLine, currentLine, DIGESTS, IMPOSTOR, overlay, overlays } from '../support/catalog.ts';
import { ALLOWLIST_PATH, buildEvidence, recipeYaml } from '../support/evidence.ts';
import { action, entry, ingest, reported, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const library = await import(pathToFileURL(entry('lib')).href);
const { flags, publish } = await createWorld();
const KUBEFLOW = { platform: 'kubeflow' };
const SHIPPED = overlays({}, KUBEFLOW, { service: 'kind', os: '' });
const PROFILE = { name: 'gpuStack', value: 'managed' };
const [honest, impostor] = [await publish({ criteria: KUBEFLOW }), await publish({ criteria: IMPOSTOR })];

const judge = async (content, files = SHIPPED, more = CATALOG) =>
  verify((await publish(content)).pointerFile(), { ...flags, ...more }, { cwd: scratch(files) });

describe.concurrent('a name that belongs to a recipe of the catalog', () => {
  test('is refused to other criteria, and the honest run is written', async ({ expect }) => {
    const cwd = checkout([honest, impostor], SHIPPED);
    const { issues, out, status } = await ingest([], { ...flags, ...CATALOG, 'keep-bundles': true }, { cwd });
    expect([status, issues]).toEqual([2, ['recipe_name_taken']]);
    expect(runsIn(out)).toMatchObject([{ coordinate: { dashboard: 'h100-ubuntu' } }]);
    expect(fs.readdirSync(path.join(out, 'bundles/index.d'))).toHaveLength(1);
  });

  test.for([
    ['the os in the intent', { os: '', intent: 'ubuntu-training' }],
    ['the os in the service', { service: 'eks-ubuntu', os: '' }],
    ['an os that the recipe does not have', { service: 'kind', os: 'training', intent: 'x' }],
  ])('is refused with %s', async ([, criteria], { expect }) => {
    expect((await judge({ criteria })).issues).toEqual(['recipe_name_taken']);
  });

  test.for(['training-retired', 'training-kubeflow'])(
    "may be used on that recipe's own dashboard, with the intent %s",
    async (intent, { expect }) => {
      expect((await judge({ criteria: { intent } })).issues).toEqual(['recipe_unknown']);
    },
  );

  test('is refused when a profile completes it', async ({ expect }) => {
    const content = { criteria: { os: '', intent: 'ubuntu' }, profile: { name: 'training', value: 'kubeflow' } };
    expect((await judge(content)).issues).toEqual(['recipe_name_taken']);
  });

  test("may be the start of another catalog recipe's name", async ({ expect }) => {
    const criteria = { intent: 'training-large' };
    expect((await judge({ criteria }, overlays({}, criteria))).issues).toEqual([]);
  });

  test('cannot be claimed by a pointer that the glob catches', async ({ expect }) => {
    const claim = 'criteria: {service: eks, accelerator: h100, os: ubuntu-training, intent: kubeflow}\n';
    const cwd = checkout([honest], { ...overlays({}), [impostor.path]: impostor.pointer() + claim });
    const { issues } = await ingest([], { ...flags, catalog: 'recipes/**/*.yaml' }, { cwd });
    expect(issues.sort()).toEqual(['recipe_name_taken', 'recipe_unknown']);
  });

  test('is held by the gate, the action and the library', async ({ expect }) => {
    const cwd = checkout([impostor], SHIPPED);
    const options = { ...CATALOG, cwd, plainHttp: true, trustRoot: flags['trust-root'] };
    expect([
      (await reported(['check'], { ...flags, ...CATALOG }, { cwd })).issues,
      (await action('verify', { ...flags, ...CATALOG }, { workspace: cwd })).issues,
      (await library.verify(impostor.path, options)).results[0].issues,
    ]).toEqual(Array(3).fill(['recipe_name_taken']));
  });

  test('makes audit list a stored run as still counted, although its signer is not counted', async ({ expect }) => {
    const bucket = await store([impostor.pointerFile()], { ...flags, 'keep-bundles': true }, { cwd: scratch(NOBODY) });
    const cwd = scratch({ ...NOBODY, ...SHIPPED });
    const { issues, report } = await reported(['audit', bucket], { ...flags, ...CATALOG }, { cwd });
    expect([issues, report.stillCounted]).toEqual([['recipe_name_taken'], [runsIn(bucket)[0].directory]]);
  });
});

describe.concurrent('with no catalog', () => {
  const WARNING =
    'the name "h100-eks-ubuntu-training-kubeflow", so the dashboard shows "eks/h100-ubuntu-training/kubeflow/" ' +
    'and drops the runs in ["eks/h100-ubuntu/training-kubeflow/"]. Give --catalog';

  test('ingest and audit warn of two coordinates with one name, and refuse neither', async ({ expect }) => {
    const cwd = checkout([honest, impostor]);
    const ingested = await ingest([], flags, { cwd });
    const audited = await reported(['audit', ingested.out], flags, { cwd });
    for (const run of [ingested, audited]) {
      expect(run).toMatchObject({ status: 0, issues: [], stderr: expect.stringContaining(WARNING) });
      expect(run.report).not.toHaveProperty('coverage');
    }
  });

  test('two signers of one recipe get no warning', async ({ expect }) => {
    const second = await publish({ criteria: KUBEFLOW, signer: SIGNERS.partner });
    expect((await ingest([], flags, { cwd: checkout([honest, second]) })).stderr).not.toContain('coordinates');
  });
});

describe.concurrent('evidence is known', () => {
  test.for([
    ['for a recipe that others build on', {}],
    ['with any profile', { criteria: KUBEFLOW, profile: PROFILE }],
    ['with no os', { criteria: { service: 'kind', os: '' } }],
  ])('%s', async ([, content], { expect }) => {
    expect((await judge(content)).issues).toEqual([]);
  });

  test('from a resolved recipe, in a directory, beside files that are none', async ({ expect }) => {
    const files = {
      'all/deep/recipe.yml': recipeYaml({ accelerator: 'h100', service: 'eks', os: 'ubuntu', intent: 'training' }),
      'all/template.yaml': '{{- if .Values.enabled }}\nkind: {{ .Values.kind }}\n',
      'all/README.md': '# The criteria: of: a recipe\n\t[',
      'all/deep/._recipe.yml': Buffer.from('\0\x05\x16\x07criteria\xd8\0\xff', 'latin1'),
    };
    expect((await judge({}, files, { catalog: 'all' })).issues).toEqual([]);
  });
});

describe.concurrent('an unknown recipe', () => {
  test.for([
    [{ intent: 'trainig' }, '"h100-eks-ubuntu-trainig". The closest is "h100-eks-ubuntu-training"'],
    [{ platform: 'kubflow' }, '. The closest is "h100-eks-ubuntu-training-kubeflow"'],
    [{ service: 'EKS', os: 'UBUNTU' }, '. The closest is "h100-eks-ubuntu-training"'],
    [{ platform: 'slurm' }, 'got "h100-eks-ubuntu-training-slurm"'],
    [{ service: 'rke2', accelerator: 'vr200' }, 'got "vr200-rke2-ubuntu-training"'],
  ])('%j warns, and names a recipe only for a near miss', async ([criteria, end], { expect }) => {
    const { result } = await judge({ criteria, profile: PROFILE });
    expect(result).toMatchObject({ verdict: 'valid', overallStatus: 'warn', issues: ['recipe_unknown'] });
    expect(result.details[0].message.slice(-end.length)).toBe(end);
  });

  test('is one that an exclusion left out', async ({ expect }) => {
    const catalog = ['recipes/**', '!recipes/overlays/1.yaml'];
    expect((await judge({ criteria: KUBEFLOW }, SHIPPED, { catalog })).issues).toEqual(['recipe_unknown']);
  });

  test('shows in an unsigned bundle too, but not in one whose recipe is not the signed one', async ({ expect }) => {
    const { files } = buildEvidence({ criteria: { intent: 'trainig' } });
    const issuesOf = async (bundle) => (await verify(scratch(bundle), CATALOG, { cwd: scratch(SHIPPED) })).issues;
    expect(await issuesOf(files)).toEqual(['signature_missing', 'recipe_unknown']);
    const edited = await issuesOf({ ...files, 'recipe.yaml': `${files['recipe.yaml']}more: 1\n` });
    expect(edited).toEqual(['signature_missing', 'file_digest_mismatch', 'recipe_mismatch']);
  });
});

describe.concurrent("today's digests", () => {
  const [plain, profiled] = [buildEvidence(), buildEvidence({ profile: PROFILE })];
  const issuesWith = async (content, digests) =>
    (await judge(content, { ...SHIPPED, 'digests.txt': digests }, DIGESTS)).issues;

  test.for([
    ['v1', plain, { predicateType: 'https://aicr.run/recipe-evidence/v1' }],
    ['v2', profiled, { predicateType: 'https://aicr.run/recipe-evidence/v2', profile: PROFILE }],
    ['v3', profiled, { profile: PROFILE }],
  ])('are compared with the v3 digest of %s evidence', async ([, today, content], { expect }) => {
    expect(await issuesWith(content, currentLine(today))).toEqual([]);
    expect(await issuesWith(content, changedLine(today))).toEqual(['recipe_stale']);
  });

  test('say nothing of another profile', async ({ expect }) => {
    expect(await issuesWith({ profile: PROFILE }, changedLine(plain))).toEqual([]);
  });

  test('may be typed with a prefix, capitals, a tab, a comment, and twice', async ({ expect }) => {
    const typed = `sha256:${plain.statement.predicate.recipe.digest.toUpperCase()}\t${plain.name} # today\n`;
    expect(await issuesWith({}, typed + currentLine(plain))).toEqual([]);
  });

  test('need no catalog, and stale evidence is written', async ({ expect }) => {
    const cwd = checkout([honest], { 'digests.txt': changedLine(honest) });
    const { status, issues, out } = await ingest([], { ...flags, 'recipe-digests': 'digests.txt' }, { cwd });
    expect([status, issues, runsIn(out).length]).toEqual([0, ['recipe_stale'], 1]);
  });

  test.for([
    ['', 'lists no digest'],
    [changedLine({ name: `${plain.name}.yaml` }), 'no recipe of the catalog: ["h100-eks-ubuntu-training.yaml"]'],
  ])('warn when they can find nothing stale: %j', async ([digests, warning], { expect }) => {
    const { status, stderr } = await judge({}, { ...SHIPPED, 'digests.txt': digests }, DIGESTS);
    expect([status, stderr]).toEqual([0, expect.stringContaining(warning)]);
  });
});

describe.concurrent('configuration that would harm the dashboard gets a warning', () => {
  const warningsFor = async (files) => {
    const { status, log } = await action(
      'verify',
      { ...CATALOG, mode: 'check' },
      { workspace: checkout([], { ...SHIPPED, ...files }) },
    );
    return [status, ...[...log.matchAll(/^::warning (file=.*?)::/gm)].map(([, place]) => place)];
  };

  test.for([
    ['1.1.0', true],
    ['1', true],
    ['1.01', true],
    ['1.0', false],
    ['1.0.7', false],
  ])('the allowlist version %s: %s', async ([version, warns], { expect }) => {
    const warnings = await warningsFor({ [ALLOWLIST_PATH]: `schemaVersion: ${version}\n` });
    expect(warnings).toEqual(warns ? [0, `file=${ALLOWLIST_PATH},line=1`] : [0]);
  });

  test.for([
    [{ intent: undefined, intnet: 'inference' }, true],
    [{ intent: undefined, Intent: 'inference' }, true],
    [{ intent: undefined, nodes: 8 }, false],
    [{ intent: 'any', region: 'west' }, false],
    [{ intent: 'inference', region: 'west' }, false],
  ])('an overlay with the criteria %j: %s', async ([criteria, warns], { expect }) => {
    const warnings = await warningsFor({ 'recipes/overlays/new.yaml': overlay(criteria) });
    expect(warnings).toEqual(warns ? [0, 'file=recipes/overlays/new.yaml,line=10'] : [0]);
  });
});

describe.concurrent('configuration that cannot be used stops the run before any pull', () => {
  const line = currentLine(honest);
  test.for([
    ['a glob with no match', {}, { catalog: 'recipes/overlay/*.yaml' }, 'expected "recipes/overlay/*.yaml" to match'],
    ['one of two globs', {}, { catalog: [CATALOG.catalog, 'absent.yaml'] }, 'expected "absent.yaml" to match'],
    ['no recipe', {}, { catalog: 'recipes/overlays/[be]*' }, 'expected a recipe, got none in ["recipes/overlays/base'],
    ['a broken overlay', { 'recipes/overlays/x.yaml': 'spec:\n  criteria: [\n' }, CATALOG, 'overlays/x.yaml:3'],
    ['a list as a criterion', { 'recipes/overlays/x.yaml': overlay({ os: '[a]' }) }, CATALOG, 'spec.criteria.os'],
    [
      'two recipes of one name',
      { 'recipes/overlays/x.yaml': overlay(IMPOSTOR) },
      CATALOG,
      '1.yaml","recipes/overlays/x',
    ],
    ['no digest file', {}, DIGESTS, 'at "digests.txt", got no such file'],
    ['a name without a digest', { 'digests.txt': `${line}  h100-kind-training\n` }, DIGESTS, 'digests.txt:2'],
    ['a path for a name', { 'digests.txt': changedLine({ name: 'overlays/a.yaml' }) }, DIGESTS, 'digests.txt:1'],
    ['two digests', { 'digests.txt': line + changedLine(honest) }, DIGESTS, 'no second digest'],
  ])('%s', async ([, files, given, cause], { expect }) => {
    const { results, tree } = await ingest(
      [],
      { ...flags, ...given },
      { cwd: checkout([honest], { ...SHIPPED, ...files }) },
    );
    expect(results).toMatchObject([
      { issues: ['input_invalid'], details: [{ message: expect.stringContaining(cause) }] },
    ]);
    expect(tree).toEqual({});
  });

  test('a link, in the gate', async ({ expect }) => {
    const cwd = checkout([honest], SHIPPED);
    fs.symlinkSync('0.yaml', path.join(cwd, 'recipes/overlays/link.yaml'));
    const { issues, result } = await reported(['check'], { ...flags, ...CATALOG }, { cwd });
    expect([issues, result.input]).toEqual([['input_invalid'], 'recipes/overlays/link.yaml']);
  });
});
