export const VERIFY_OUTPUTS = {
  produced: '`true` if a run was written or, in an audit, a bundle.',
  'valid-count': 'How many inputs are valid, with or without failed tests.',
  'invalid-count': 'How many inputs are invalid.',
  'incomplete-count': 'How many inputs could not be verified, and are worth a retry.',
  'stored-count': 'How many pointers were skipped, because their runs are stored.',
  'tree-digest': 'The digest of `results/` and `bundles/`, for the publish action. Empty if nothing was produced.',
  'artifact-id': 'The id of the uploaded artifact. Empty if none was uploaded.',
  'output-dir': 'The directory that holds the output.',
  'report-path': 'The path of `verify.json`.',
};

export const PUBLISH_OUTPUTS = {
  'created-count': 'How many runs were created.',
  'unchanged-count': 'How many runs were stored already, and were left as they are.',
  'conflict-count': 'How many runs differed from the stored run, whatever `on-conflict` made of them.',
  'replaced-count': 'How many of those were replaced.',
  'not-compared-count': 'How many runs were there already, and could not be read.',
  'failed-count': 'How many runs could not be published.',
  published: '`true` if anything was created or replaced.',
};

/** What the publish action sets instead when it is given `stored`. */
export const LIST_OUTPUTS = {
  'stored-count': 'With `stored`: how many whole runs were listed.',
  'stored-artifact-id': 'With `stored` and `upload-artifact`: the id of the artifact that holds the list.',
};

/** What the publish action sets instead when it is given `copy`. */
export const COPY_OUTPUTS = {
  'copy-artifact-id': 'With `copy` and `upload-artifact`: the id of the artifact that holds the copy of the bucket.',
};

export type CopyOutputs = Record<keyof typeof COPY_OUTPUTS, string | number>;
export type ListOutputs = Record<keyof typeof LIST_OUTPUTS, string | number>;
export type VerifyOutputs = Record<keyof typeof VERIFY_OUTPUTS, string | number | boolean>;
export type PublishOutputs = Record<keyof typeof PUBLISH_OUTPUTS, string | number | boolean>;
