// Runs the jobs of a history, and checks after each job the five statements of docs/workflows.md#what-the-workflows-promise.
import assert from 'node:assert/strict';
import { ALLOWLIST_PATH } from '../support/evidence.ts';
import { readFiles } from '../support/scratch.ts';
import { collide, hasDuplicateSigner, isListed, isStored, storedSelections } from './model.ts';
import { ADVISES_RUN_ID, followRemedies } from './remedies.ts';

const MAX_REPAIR_ROUNDS = 5;

/** Thrown when a history reaches the case that docs/catalog.md#one-spelling-of-a-profile says only an audit finds. */
export class DocumentedLimit extends Error {}

/** `known` has every bundle of the history, by the text of its pointer. `count` records that something has happened. */
export function createChecker(project, bundles, known, count) {
  const pointersIn = (files) => Object.values(files).flatMap((text) => known.get(text) ?? []);
  const everMerged = new Set();
  let storedFiles = {};

  const addedBetween = (before, after) => pointersIn(after).filter(({ path }) => !(path in before));
  const hasRival = (bundle, others) => [...others].some((other) => collide(bundle, other));

  async function checkGate(gate) {
    const [before, after] = [await project.filesAt(), await project.filesAt(gate.merged)];
    const added = addedBetween(before, after);
    const isEdited = pointersIn(after).some(({ path, text }) => path in before && before[path] !== text);
    const removesSigner = ({ signer }) => isListed(before, signer) && !isListed(after, signer);
    const strands = pointersIn(after).some(removesSigner);
    const isGood = (bundle) =>
      !bundles.isDeleted(bundle) && isListed(after, bundle.signer) && !hasRival(bundle, [...everMerged, ...added]);
    const isUnrelated = JSON.stringify(before) === JSON.stringify(after);
    const isFaultless = !isEdited && !strands && !hasDuplicateSigner(after) && added.every(isGood);

    if (isUnrelated || isFaultless) assert.equal(gate.status, 0, `2, 5: a faultless pull request failed\n${gate.log}`);
    if (isUnrelated) assert.doesNotMatch(gate.log, /source: |add this/i, '5: the gate advised adding a signer');
    if (strands) assert.notEqual(gate.status, 0, `5: a signer was removed without their pointers\n${gate.log}`);
    if (isUnrelated && gate.log.includes('signer_unlisted')) count('gate warned of a removed signer');
    count(gate.status === 0 ? 'gate passed' : 'gate failed');
  }

  async function recordMerge() {
    for (const bundle of pointersIn(await project.filesAt())) everMerged.add(bundle);
  }

  async function checkBucket({ hadList }) {
    const earlier = storedFiles;
    storedFiles = readFiles(project.bucket);
    assert.deepEqual({ ...storedFiles, ...earlier }, storedFiles, 'a stored file was changed or deleted');
    if (storedSelections(project.bucket).length <= 1) return;
    const [, first] = /"profileSelection": "(.*)"/.exec(Object.values(earlier).join('')) ?? [];
    const hasPointerOfFirst = pointersIn(await project.filesAt()).some(({ selection }) => selection === first);
    assert.ok(first && !hadList && !hasPointerOfFirst, 'two spellings of a profile were stored');
    throw new DocumentedLimit();
  }

  /** Returns what the remedies of a failed job ask for. */
  async function checkRemedies(job, { hadList }) {
    const files = await project.filesAt();
    const hasRunOfOtherSpelling = (name) =>
      storedSelections(project.bucket).some((selection) => selection !== known.get(files[name]).selection);
    const { changes, waitsForBackfill } = followRemedies(job, files, { hasRunOfOtherSpelling });
    assert.doesNotMatch(job.log, ADVISES_RUN_ID, '4: a remedy mentions a run id');
    assert.ok(Object.keys(changes).length > 0 || waitsForBackfill, `4: there is no remedy to follow\n${job.log}`);

    for (const name of Object.keys(changes).filter((one) => one !== ALLOWLIST_PATH)) {
      const bundle = known.get(files[name]);
      if (bundles.isDeleted(bundle)) continue;
      assert.ok(hasRival(bundle, everMerged), `2: the same run was a conflict: ${name}\n${job.log}`);
      assert.ok(
        !isStored(project.bucket, bundle),
        `4: the remedy deletes the stored run's pointer ${name}\n${job.log}`,
      );
    }
    for (const { input, issues } of hadList ? job.verified.results : []) {
      const isBlamed = issues.includes('run_id_conflict') && isStored(project.bucket, known.get(files[input]));
      assert.ok(!isBlamed, `4: the stored run's pointer was blamed: ${input}\n${job.log}`);
    }
    for (const code of new Set(job.log.match(/(?<=^::error.*::)[a-z_]+(?=: )/gm))) count(`job failed with ${code}`);
    return changes;
  }

  /** `wasGated` means that the gate passed exactly the commit that is pushed. */
  async function push(range, { wasGated, onConflict }) {
    const added = addedBetween(await project.filesAt(range.before), await project.filesAt());
    const job = await project.push(range, { onConflict });
    await checkBucket({ hadList: false });
    const isAllStored = added.every((bundle) => isStored(project.bucket, bundle));
    if (wasGated && added.length > 0) {
      assert.ok(job.isGreen && isAllStored, `1: the gate passed what the push did not store\n${job.log}`);
      count('push stored what the gate passed');
    }
    if (job.isGreen && onConflict !== 'skip') assert.ok(isAllStored, `a green push did not store its run\n${job.log}`);
    if (added.length > 0 && job.published?.outputs['unchanged-count'] > 0) count('push found the same run');
    return job.isGreen ? {} : checkRemedies(job, { hadList: false });
  }

  /** A remedy goes through a pull request like any other change. */
  async function applyRemedy(changes) {
    const gate = await project.gate(await project.open(changes));
    assert.equal(gate.status, 0, `4: the gate refused the remedy\n${gate.log}`);
    await project.moveMain(gate.merged);
    count('remedy applied');
  }

  /** Runs a backfill, and follows its remedies until it is green. */
  async function backfill(options) {
    for (let round = 0; round < MAX_REPAIR_ROUNDS; round++) {
      const job = await project.backfill(options);
      await checkBucket({ hadList: options.hasList });
      if (job.isGreen) {
        const withoutRun = pointersIn(await project.filesAt()).filter((bundle) => !isStored(project.bucket, bundle));
        assert.deepEqual(
          withoutRun.map(({ path }) => path),
          [],
          `3: a green backfill left pointers without a run\n${job.log}`,
        );
        return count('backfill green');
      }
      await applyRemedy(await checkRemedies(job, { hadList: options.hasList }));
    }
    assert.fail(`4: the backfill is still red after ${MAX_REPAIR_ROUNDS} rounds of remedies`);
  }

  return { pointersIn, everMerged, checkGate, recordMerge, checkBucket, push, applyRemedy, backfill };
}
