// Plays one seeded history of an evidence repository. Accidents are far more common here than in life.
import fc from 'fast-check';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST_PATH } from '../support/evidence.ts';
import { createBundles } from './bundles.ts';
import { allowlistOf, isListed, withoutSigner, withSigner } from './model.ts';
import { createProject } from './project.ts';
import { createChecker, DocumentedLimit } from './statements.ts';

const CONTRIBUTORS = [SIGNERS.community, SIGNERS.partner];
const ROLLS_PER_STEP = 50;

function createDice(seed, steps) {
  const rolls = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: steps * ROLLS_PER_STEP });
  const below = (limit) => rolls.pop() % limit;
  return { pick: (items) => items[below(Math.max(items.length, 1))], oneIn: (count) => below(count) === 0 };
}

/** Each proposal returns the changes of a pull request, or nothing if it does not fit the repository as it is. */
function createProposals({ pick, oneIn }, bundles, checker, known) {
  function filesOf(...some) {
    for (const bundle of some) known.set(bundle.text, bundle);
    return Object.assign({}, ...some.map(({ files }) => files));
  }
  const deletions = (some) => Object.fromEntries(some.map(({ path }) => [path, null]));
  const deletedPointers = (files) => [...checker.everMerged].filter(({ path }) => !(path in files));
  const newBundle = () =>
    bundles.pack({
      signer: pick(CONTRIBUTORS),
      minute: pick([0, 1, 2]),
      second: pick([10, 20, 30]),
      profileName: pick([undefined, undefined, 'gpuStack', 'gpustack']),
    });
  function rivalOf({ given }) {
    const profileName = given.profileName && pick(['gpuStack', 'gpustack']);
    return bundles.pack({ ...given, profileName, second: pick([10, 20, 30]), testRun: undefined });
  }

  async function addAgain(files) {
    const bundle = pick(deletedPointers(files));
    const change = pick([(same) => same, bundles.move, bundles.signAgain]);
    return bundle && filesOf(await change(bundle));
  }

  async function changeAllowlist(files) {
    const signer = pick(CONTRIBUTORS);
    const allowlist = files[ALLOWLIST_PATH];
    if (!isListed(files, signer)) return { [ALLOWLIST_PATH]: withSigner(allowlist, signer, pick(['top', 'bottom'])) };
    const theirs = checker.pointersIn(files).filter((bundle) => bundle.signer === signer);
    return { [ALLOWLIST_PATH]: withoutSigner(allowlist, signer), ...(oneIn(4) ? {} : deletions(theirs)) };
  }

  async function addWithSigner(files, bundle) {
    const allowlist = withSigner(files[ALLOWLIST_PATH], bundle.signer, pick(['top', 'bottom']));
    return { ...filesOf(bundle), ...(isListed(files, bundle.signer) ? {} : { [ALLOWLIST_PATH]: allowlist }) };
  }

  let notes = 0;
  const proposals = {
    'add a pointer': async (files) => addWithSigner(files, await newBundle()),
    'add a rival': async (files) => known.size > 0 && addWithSigner(files, await rivalOf([...known.values()].at(-1))),
    'pack twice': () => newBundle().then(async (bundle) => filesOf(bundle, await bundles.packAgain(bundle))),
    'correct a deleted bundle': async (files) => {
      const bundle = pick(deletedPointers(files));
      return bundle && filesOf(await bundles.packAgain(bundle));
    },
    'revert a pointer': (files) => checker.pointersIn(files).length > 0 && deletions([pick(checker.pointersIn(files))]),
    'add a deleted pointer again': addAgain,
    'change the allowlist': changeAllowlist,
    'change something else': () => ({ [`notes/${notes++}.md`]: 'A note.\n' }),
  };
  const common = ['add a pointer', 'add a pointer', 'change something else'];
  return async function propose(files, name = pick([...Object.keys(proposals), ...common])) {
    const changes = await proposals[name](files);
    return changes ? { name, changes } : propose(files);
  };
}

/** Throws if a statement is violated. Returns how often each kind of event happened. */
export async function playHistory(seed, steps, authority?) {
  const dice = createDice(seed, steps);
  const { pick, oneIn } = dice;
  const bundles = await createBundles(authority);
  const project = await createProject(bundles.flags, { [ALLOWLIST_PATH]: allowlistOf([pick(CONTRIBUTORS)]) });
  const [known, story, counts] = [new Map(), [], {}];
  const count = (event) => void (counts[event] = (counts[event] ?? 0) + 1);
  const checker = createChecker(project, bundles, known, count);
  const propose = createProposals(dice, bundles, checker, known);

  async function open(wanted?) {
    const { name, changes } = await propose(await project.filesAt(), wanted);
    story.push(`open: ${name}: ${Object.keys(changes).join(' ')}`);
    return project.open(changes);
  }

  async function passesGate(gate) {
    if (gate) await checker.checkGate(gate);
    story.push(`gate: ${gate ? gate.issues.join(' ') || 'passed' : 'merge conflict'}`);
    return gate?.status === 0;
  }

  async function afterMerge(range, wasGated) {
    await checker.recordMerge();
    const fate = pick(['runs', 'runs', 'runs', 'runs', 'never starts', 'is cancelled']);
    story.push(`merged, and the push job ${fate}`);
    if (fate === 'never starts') return;
    if (fate === 'is cancelled') return project.cancelledPush(range);
    const remedy = await checker.push(range, { wasGated, onConflict: pick(['fail', 'fail', 'skip']) });
    if (Object.keys(remedy).length === 0 || oneIn(2)) return;
    story.push(`remedy: ${Object.keys(remedy).join(' ')}`);
    await checker.applyRemedy(remedy);
  }

  async function mergeUpToDate(wanted?) {
    const gate = await project.gate(await open(wanted));
    if (await passesGate(gate)) await afterMerge(await project.moveMain(gate.merged), true);
  }

  async function revertAndAddAgain() {
    await mergeUpToDate('revert a pointer');
    await mergeUpToDate(
      pick(['add a deleted pointer again', 'add a deleted pointer again', 'correct a deleted bundle']),
    );
  }

  async function mergeThroughQueue() {
    const gate = await project.gateGroup([await open(), await open()]);
    if (await passesGate(gate)) await afterMerge(await project.moveMain(gate.merged), true);
  }

  /** Each pull request passes the gate before any of them is merged. */
  async function race() {
    const passed = [];
    const pullRequests = [await open(), await open(pick(['add a rival', undefined])), await open()];
    for (const pullRequest of pullRequests)
      if (await passesGate(await project.gate(pullRequest))) passed.push(pullRequest);
    for (const [index, pullRequest] of passed.entries()) {
      const range = await project.merge(pullRequest, { squash: oneIn(2) });
      if (range) await afterMerge(range, index === 0);
    }
  }

  function deletePackage() {
    const bundle = pick([...checker.everMerged]);
    story.push(`package deleted: ${bundle?.path}`);
    if (bundle) bundles.deletePackage(bundle);
  }

  function backfill() {
    const options = { everything: oneIn(3), hasList: !oneIn(4), onConflict: pick(['fail', 'skip']) };
    story.push(`backfill: ${JSON.stringify(options)}`);
    return checker.backfill(options);
  }

  const kindsOfStep = [
    mergeUpToDate,
    mergeUpToDate,
    revertAndAddAgain,
    mergeThroughQueue,
    race,
    race,
    deletePackage,
    backfill,
  ];
  try {
    for (let step = 0; step < steps; step++) await pick(kindsOfStep)();
    await backfill();
  } catch (error) {
    if (!(error instanceof DocumentedLimit))
      throw new Error(`History ${seed}:\n${story.join('\n')}\n\nViolated statement ${error.message}`, { cause: error });
    count('ended at the documented limit');
  }
  return counts;
}
