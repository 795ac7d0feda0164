import { isPullRequest, type WorkflowEvent } from '@evidence-ingest/actions';
import { mismatch, Problem, quote, stringAt } from '@evidence-ingest/evidence';

/** Under `pull_request_target` and `workflow_run`, a job has the base repository's rights even for a fork's content. */
export function refuseUntrustedEvent({ name, payload }: WorkflowEvent, repository: string | undefined): void {
  if (isPullRequest(name)) throw new Problem('event_untrusted', `expected an event about merged content, got ${name}`);
  if (name !== 'workflow_run') return;

  const trigger = stringAt(payload, 'workflow_run', 'event');
  // In a chain of `workflow_run` events, the payload does not say which event began the chain.
  if (trigger === undefined || trigger === 'workflow_run' || isPullRequest(trigger)) {
    throw new Problem(
      'event_untrusted',
      `expected a workflow_run about merged content, got one started by ${quote(trigger)}`,
    );
  }
  const source = stringAt(payload, 'workflow_run', 'head_repository', 'full_name');
  if (source === undefined || source.toLowerCase() !== repository?.toLowerCase())
    throw mismatch('event_untrusted', 'repository of the workflow_run', repository, source);
}
