// The dashboard drops a recipe whose runs spell its profile in two ways.
import { describe, test } from 'vitest';
import { createBundles } from '../simulation/bundles.ts';
import { allowlistOf, storedSelections } from '../simulation/model.ts';
import { createProject } from '../simulation/project.ts';
import { SIGNERS } from '../support/authority.ts';
import { runsIn, store } from '../support/buckets.ts';
import { CATALOG, overlays } from '../support/catalog.ts';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { shallowClone } from '../support/git.ts';
import { isReport } from '../support/report-schema.ts';
import { action, cli, ingest, reported } from '../support/run.ts';
import { scratch, writeFiles } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const failedIn = ({ results }) =>
  results.flatMap(({ input, succeeded, issues }) => (succeeded ? [] : [[input, ...issues]]));
const refused = (bundle) => [[bundle.path, 'recipe_name_taken']];

describe.concurrent('in a repository over time', async () => {
  const { flags, pack } = await createBundles();
  // The newcomer is backdated, so its time must not decide.
  const [first, newcomer, third] = [
    await pack({ profileName: 'gpuStack', minute: 5 }),
    await pack({ profileName: 'gpustack', minute: 1, signer: SIGNERS.partner }),
    await pack({ profileName: 'gpuStack', minute: 9 }),
  ];

  async function withFirst() {
    const project = await createProject(flags, { [ALLOWLIST_PATH]: allowlistOf([SIGNERS.community, SIGNERS.partner]) });
    const mergeNow = async (changes) => project.merge(await project.open(changes));
    await project.push(await mergeNow(first.files));
    return { ...project, mergeNow, propose: async (changes) => project.gate(await project.open(changes)) };
  }

  test('the newcomer is refused by the gate, the push and every backfill', async ({ expect }) => {
    const project = await withFirst();
    expect(failedIn(await project.propose(newcomer.files))).toEqual(refused(newcomer));
    expect(failedIn((await project.push(await project.mergeNow(newcomer.files))).verified)).toEqual(refused(newcomer));
    for (const options of [{}, { everything: true }, { hasList: false }])
      expect(failedIn((await project.backfill(options)).verified)).toEqual(refused(newcomer));
    expect(storedSelections(project.bucket)).toEqual([first.selection]);
  });

  test('a newcomer that was merged anyway does not block the first spelling', async ({ expect }) => {
    const project = await withFirst();
    await project.mergeNow(newcomer.files);
    expect((await project.propose(third.files)).verdicts).toEqual(['valid']);
    expect((await project.push(await project.mergeNow(third.files))).isGreen).toBe(true);
  });

  test('without the history, the list decides, and without either nothing is written', async ({ expect }) => {
    const project = await withFirst();
    await project.mergeNow(newcomer.files);
    const cwd = await shallowClone(project.workspace);
    const blind = await ingest([], flags, { cwd });
    expect([blind.issues, blind.tree]).toEqual([['recipe_name_taken', 'recipe_name_taken'], {}]);
    const listed = await ingest([], { ...flags, stored: await project.list(), 'verify-stored': true }, { cwd });
    expect(failedIn(listed)).toEqual(refused(newcomer));
  });

  test("a deleted pointer's spelling holds while its run is stored", async ({ expect }) => {
    const project = await withFirst();
    await project.mergeNow({ [first.path]: null });
    expect(failedIn(await project.propose(newcomer.files))).toEqual(refused(newcomer));
    expect(failedIn((await project.push(await project.mergeNow(newcomer.files))).verified)).toEqual(refused(newcomer));
    expect(failedIn((await project.backfill()).verified)).toEqual(refused(newcomer));

    const emptyList = scratch({ 'stored.txt': 'evidence-ingest-stored/v1\n' });
    const afterRemoval = await ingest([], { ...flags, stored: `${emptyList}/stored.txt` }, { cwd: project.workspace });
    expect(afterRemoval.verdicts).toEqual(['valid']);
    await project.mergeNow({ [newcomer.path]: null });
    const gate = await project.gate(await project.open(third.files), { stored: `${emptyList}/stored.txt` });
    const respelled = await project.gate(await project.open(newcomer.files), { stored: `${emptyList}/stored.txt` });
    expect([gate.status, respelled.status]).toEqual([0, 0]);
  });

  test('a run that is ingested by reference must match the merged pointers, but not the deleted ones', async ({
    expect,
  }) => {
    const project = await withFirst();
    const pinned = { ...flags, 'expected-identity': SIGNERS.partner.identity };
    const byReference = () => ingest([newcomer.published.reference], pinned, { cwd: project.workspace });
    expect((await byReference()).issues).toEqual(['recipe_name_taken']);
    await project.mergeNow({ [first.path]: null });
    expect((await byReference()).verdicts).toEqual(['valid']);
  });

  test('among new pointers the earliest run decides, in every shard', async ({ expect }) => {
    const project = await createProject(flags, { [ALLOWLIST_PATH]: ALLOWLIST });
    const payload = await project.merge(await project.open({ ...first.files, ...newcomer.files }));
    const job = { workspace: project.workspace, event: 'push', payload };
    const shards = [];
    for (const shard of ['1/3', '2/3', '3/3'])
      shards.push(await action('verify', { ...flags, shard, 'upload-artifact': false }, job));
    expect(shards.filter(({ results }) => results.length > 0)).toHaveLength(2);
    expect(shards.flatMap(failedIn)).toEqual(refused(first));
  });

  test('a new pointer that is invalid does not decide', async ({ expect }) => {
    const project = await createProject(flags, { [ALLOWLIST_PATH]: ALLOWLIST });
    const lying = { [third.path]: third.text.replace('gpuStack', 'GPUSTACK').replace('T10:09', 'T09:00') };
    const run = await project.gate(await project.open({ ...first.files, ...lying }));
    expect(failedIn(run)).toEqual([[third.path, 'pointer_mismatch']]);
  });
});

describe.concurrent('in one coordinate', async () => {
  const { flags, publish } = await createWorld();
  const profile = { name: 'gpuStack', value: 'managed' };

  test.for([
    ['another letter case', { profile }, { profile: { ...profile, value: 'Managed' } }],
    ['a platform that looks like the profile', { profile }, { criteria: { platform: 'gpustack-managed' } }],
    [
      'another recipe name',
      { profile, criteria: { accelerator: 'a-b', os: 'c' } },
      { profile: { ...profile, name: 'gpustack' }, criteria: { accelerator: 'a', os: 'b-c' } },
    ],
  ])('the later run with %s is refused', async ([, earlier, later], { expect }) => {
    const both = [await publish(earlier), await publish({ ...later, signer: SIGNERS.partner })];
    expect(failedIn(await ingest([], flags, { cwd: checkout(both) }))).toEqual(refused(both[1]));
  });

  async function mixedBucket() {
    const bucket = await store([(await publish({ profile })).pointerFile(), (await publish()).pointerFile()], flags);
    await store([(await publish({ profile: { ...profile, name: 'gpustack' } })).pointerFile()], flags, { bucket });
    const runOf = (selection) => runsIn(bucket).find((run) => run.profileSelection === selection).directory;
    return { bucket, upper: runOf('gpuStack=managed'), lower: runOf('gpustack=managed') };
  }
  const cwd = checkout([], overlays({}));

  test('an audit fails, shows the runs on each side, and offers to delete none', async ({ expect }) => {
    const { bucket, upper, lower } = await mixedBucket();
    const { status, issues, report } = await reported(['audit', bucket], { ...flags, ...CATALOG }, { cwd });
    expect([status, issues, report.disproved, isReport(report)]).toEqual([
      2,
      ['recipe_name_taken', 'recipe_name_taken'],
      [],
      true,
    ]);
    const selections = [
      { selection: 'gpuStack=managed', runs: [upper] },
      { selection: 'gpustack=managed', runs: [lower] },
    ];
    expect(report.profileConflicts).toEqual([
      { coordinate: 'results/eks/h100-ubuntu/training-gpustack-managed', selections },
    ]);
    expect(report.coverage.map(({ recipe }) => recipe)).toEqual(['h100-eks-ubuntu-training']);

    const { log } = await cli(['audit', bucket], flags, { cwd });
    expect(log).toMatch(new RegExp(`gpuStack=managed":\\n.*${upper}\\n.*gpustack=managed":\\n.*${lower}\\n`));
    expect(log).not.toContain('gcloud');
  });

  test('accepting the runs as unchecked does not pass the audit', async ({ expect }) => {
    const { bucket } = await mixedBucket();
    const accepted = { 'accept-unchecked': runsIn(bucket).map(({ directory }) => directory) };
    const { status, report } = await reported(['audit', bucket], accepted, { cwd });
    expect([status, report.acceptedUnchecked.length]).toEqual([2, 3]);
  });

  test('a disproved run is no side of a conflict', async ({ expect }) => {
    const { bucket, lower } = await mixedBucket();
    writeFiles(bucket, { [`${lower}/ctrf/deployment.json`]: '{}' });
    const { report } = await reported(['audit', bucket], flags, { cwd });
    expect([report.disproved, report.profileConflicts]).toEqual([[lower], []]);
  });
});
