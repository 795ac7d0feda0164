// An evidence repository with real git, a bucket in a directory, and the built actions, joined as the shipped workflows join them.
import fs from 'node:fs';
import path from 'node:path';
import { git } from '../support/git.ts';
import { action } from '../support/run.ts';
import { readFiles, scratch, writeFiles } from '../support/scratch.ts';

/** `files` are on the main branch at the start. `flags` are the verify action's inputs for every job. */
export async function createProject(flags, files) {
  const [workspace, bucket] = [scratch(files), scratch()];
  const run = (...args) => git(workspace, ...args);
  const checkOut = (commit) => run('checkout', '-q', '--force', '--detach', commit);
  let main;

  async function commit() {
    await run('add', '-A');
    await run('commit', '-q', '--allow-empty', '-m', 'change');
    return run('rev-parse', 'HEAD');
  }

  async function moveMain(after) {
    const range = { before: main, after };
    main = after;
    await run('update-ref', 'refs/remotes/origin/main', after);
    return range;
  }

  /** Opens a pull request with one commit for each set of changes. A file whose text is `null` is deleted. */
  async function open(...commits) {
    await checkOut(main);
    let head;
    for (const changes of commits) {
      for (const [name, text] of Object.entries(changes))
        if (text === null) fs.rmSync(path.join(workspace, name));
        else writeFiles(workspace, { [name]: text });
      head = await commit();
    }
    return { base: main, head };
  }

  /** Checks out the merge of a pull request, and returns its commit. Returns nothing if git finds a conflict. */
  async function mergeOnto(base, { head }, { squash = false } = {}) {
    await checkOut(base);
    try {
      await run('merge', '-q', '--no-commit', squash ? '--squash' : '--no-ff', head);
    } catch {
      await run('reset', '-q', '--hard');
      return undefined;
    }
    return commit();
  }

  const verify = (inputs, job) =>
    action('verify', { ...flags, 'upload-artifact': false, ...inputs }, { workspace, ...job });

  async function gate(pullRequest, inputs?) {
    const merged = await mergeOnto(main, pullRequest);
    const payload = { pull_request: { number: 7, base: { sha: pullRequest.base }, head: { sha: pullRequest.head } } };
    return merged && { ...(await verify(inputs, { event: 'pull_request', payload })), merged };
  }

  /** The gate for the last entry of a merge queue. */
  async function gateGroup(pullRequests) {
    const commits = [main];
    for (const pullRequest of pullRequests)
      commits.push(commits.at(-1) && (await mergeOnto(commits.at(-1), pullRequest)));
    const [before, merged] = commits.slice(-2);
    const payload = { merge_group: { base_sha: before, head_sha: merged, base_ref: 'refs/heads/main' } };
    return merged && { ...(await verify({}, { event: 'merge_group', payload })), merged };
  }

  /** Returns the range of the push that the merge makes, or nothing if git finds a conflict. */
  async function merge(pullRequest, how?) {
    const merged = await mergeOnto(main, pullRequest, how);
    return merged && moveMain(merged);
  }

  async function verifyAndPublish(inputs, job, onConflict) {
    await checkOut(main);
    const verified = await verify(inputs, job);
    const { produced, 'output-dir': outputDir, 'tree-digest': digest } = verified.outputs;
    const given = { path: outputDir, 'tree-digest': digest, destination: bucket, 'on-conflict': onConflict };
    const published = produced === 'true' ? await action('publish', given) : undefined;
    const isGreen = verified.status === 0 && (published?.status ?? 0) === 0;
    return { isGreen, verified, published, log: verified.log + (published?.log ?? '') };
  }

  const push = (range, { onConflict } = {}) => verifyAndPublish({}, { event: 'push', payload: range }, onConflict);

  /** The job is cancelled after it has uploaded the reports, and before it uploads any `meta.json`. */
  async function cancelledPush(range) {
    const before = readFiles(bucket);
    await push(range);
    for (const name of Object.keys(readFiles(bucket)))
      if (name.endsWith('/meta.json') && !(name in before)) fs.rmSync(path.join(bucket, name));
  }

  /** Returns the file with the list of stored runs. */
  async function list() {
    const stored = path.join(scratch(), 'stored.txt');
    const listed = await action('publish', { destination: bucket, stored });
    if (listed.status !== 0) throw new Error(listed.log);
    return stored;
  }

  /** Without `hasList`, the job that lists the bucket has failed. */
  async function backfill({ everything = false, hasList = true, onConflict } = {}) {
    const inputs = { scope: 'all', stored: hasList ? await list() : undefined, 'verify-stored': everything };
    return verifyAndPublish(inputs, { event: 'schedule' }, onConflict);
  }

  /** The files of a commit. */
  async function filesAt(at = main) {
    await checkOut(at);
    return Object.fromEntries(
      Object.entries(readFiles(path.join(workspace, 'recipes'))).map(([name, text]) => [`recipes/${name}`, text]),
    );
  }

  await run('init', '-q');
  await moveMain(await commit());
  return { workspace, bucket, open, gate, gateGroup, merge, moveMain, push, cancelledPush, list, backfill, filesAt };
}
