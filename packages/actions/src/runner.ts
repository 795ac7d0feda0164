// Everything that an action says to its runner is said here, and made inert on the way.
import fs from 'node:fs';
import * as core from '@actions/core';
import { inertLine, inertLines, parseJsonLoosely, type Notice } from '@evidence-ingest/evidence';
import { startDebugLog, type Host } from '@evidence-ingest/io';
import { readOptions, type OptionTable, type Settings, type Values } from '@evidence-ingest/options';

/** A runner shows this many annotations of each level for a step, and drops the rest without a word. */
const MAX_ANNOTATIONS = 10;
const ANNOTATE = { error: core.error, warning: core.warning, notice: core.notice };

export interface Annotation extends Omit<Notice, 'level'> {
  readonly level: 'error' | 'warning' | 'notice';
  readonly title?: string;
}

export function log(text: string): void {
  core.info(inertLines(text));
}

const workspace = (): string => process.env['GITHUB_WORKSPACE'] || process.cwd();

export function actionHost(): Host {
  const masked = new Set<string>();
  // Not `core.debug`, whose lines a runner hides when RUNNER_DEBUG was set by the workflow itself.
  const debugLog = startDebugLog(process.env, core.info);
  return {
    env: process.env,
    workspace: workspace(),
    log: (line) => log(inertLine(line)),
    debug: debugLog.debug,
    mask(secret) {
      debugLog.mask(secret);
      if (!masked.has(secret)) core.setSecret(secret);
      masked.add(secret);
    },
  };
}

export function readInputs<Table extends OptionTable>(table: Table, settings?: Settings): Values<Table> {
  return readOptions(table, (name) => core.getInput(name), settings, workspace());
}

export function setOutputs(outputs: Readonly<Record<string, string | number | boolean>>): void {
  for (const [name, value] of Object.entries(outputs)) core.setOutput(name, inertLine(String(value)));
}

/** Keeps the last error free for `failStep`. */
export function annotate(annotations: readonly Annotation[]): void {
  for (const level of ['error', 'warning', 'notice'] as const) {
    const shown = annotations
      .filter((annotation) => annotation.level === level)
      .slice(0, MAX_ANNOTATIONS - Number(level === 'error'));
    for (const { message, title, file, line } of shown)
      ANNOTATE[level](inertLines(message), { title, file: file && inertLine(file), startLine: line });
  }
}

export function failStep(message: string): void {
  core.setFailed(inertLines(message));
}

/** Takes Markdown from the render package, which has made its outside text inert. */
export async function writeSummary(markdown: string): Promise<void> {
  if (process.env['GITHUB_STEP_SUMMARY']) await core.summary.addRaw(markdown).write();
}

export interface WorkflowEvent {
  readonly name: string;
  readonly payload: unknown;
}

export function workflowEvent({ env }: Host): WorkflowEvent {
  const file = env['GITHUB_EVENT_PATH'];
  return {
    name: env['GITHUB_EVENT_NAME'] ?? '',
    payload: file && fs.existsSync(file) ? parseJsonLoosely(fs.readFileSync(file)) : undefined,
  };
}

/** An event whose content nobody has merged yet. */
export function isPullRequest(eventName: string): boolean {
  return eventName.startsWith('pull_request') || eventName === 'merge_group';
}
