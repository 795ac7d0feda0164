// Storage uses 403 and 412 for many refusals, and even shares a reason between some. Only the message tells them apart.
import { NetworkError, RedirectError } from '@evidence-ingest/io';
import type { GoogleError } from './google-error.ts';

/** Google's wording, and that of the emulators. */
const PRECONDITION_FAILED =
  /^(?:at least one of the pre-?conditions you specified did not hold|precondition failed)\.?$/i;
/** A permission stands as a word of its own, so an object name that contains one does not match. */
const PERMISSION = /(?<=^|[\s'"])storage\.objects\.(\w+)(?=\.?(?:$|[\s'",]))/g;
const PERMISSION_REASONS = [undefined, 'forbidden', 'insufficientPermissions', 'PERMISSION_DENIED'];

const ROLES = new Map([
  ['create', 'roles/storage.objectCreator'],
  ['get', 'roles/storage.objectViewer'],
  ['list', 'roles/storage.objectViewer'],
  ['delete', 'roles/storage.objectUser'],
]);

/** The object does not have the generation that the request named. */
export function isGenerationMismatch({ status, reason = 'conditionNotMet', message }: GoogleError): boolean {
  return (
    status === 412 && /^(?:conditionNotMet|precondition ?failed)$/i.test(reason) && PRECONDITION_FAILED.test(message)
  );
}

/** The `storage.objects` permission that the identity lacks, if that is why the request was refused. */
export function missingPermission({ status, reason, message }: GoogleError): string | undefined {
  if (status !== 403 || !PERMISSION_REASONS.includes(reason)) return undefined;
  const named = [...message.matchAll(PERMISSION)].map(([, permission]) => permission);
  // A lack of `delete` is taken to mean that the object exists, so any other permission that is named comes first.
  return named.find((permission) => permission !== 'delete') ?? named[0];
}

export function needsBillingProject({ status, reason, message }: GoogleError): boolean {
  return status >= 400 && /requester ?pays|userProjectMissing/i.test(`${reason ?? ''} ${message}`);
}

export function grantRemedy(permission: string, bucket: string): string {
  return `Grant ${ROLES.get(permission) ?? `storage.objects.${permission}`} on gs://${bucket} to the identity that this command uses.`;
}

/** Without a remedy of its own, a refusal gets that of its issue code. */
export function remedyFor(error: GoogleError, bucket: string): string | undefined {
  const permission = missingPermission(error);
  const words = `${error.reason ?? ''} ${error.message}`;
  if (permission !== undefined) return grantRemedy(permission, bucket);
  if (words.includes('serviceusage.services.use'))
    return 'Grant roles/serviceusage.serviceUsageConsumer on the billed project to the identity that this command uses.';
  if (needsBillingProject(error)) return 'Set --project-id to the project that pays for the requests.';
  if (/uniform bucket.level access/i.test(words))
    return `Turn on uniform bucket-level access:\ngcloud storage buckets update gs://${bucket} --uniform-bucket-level-access`;
  if (/^(?:retentionPolicyNotMet|objectUnderActiveHold) /.test(words))
    return 'Wait until the retention period ends, or release the hold on the object.';
  if (error.status === 401) return 'Check the credentials: storage does not accept their token.';
  if (error.status === 404) return `Create the bucket gs://${bucket}, or correct the destination.`;
  return undefined;
}

/** The service gave no answer. A redirect that is not followed is an answer, and counts as a refusal. */
export const isUnreachable = (error: unknown): error is NetworkError =>
  error instanceof NetworkError && !(error instanceof RedirectError);
