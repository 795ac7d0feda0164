// Refusals of the Cloud Storage JSON API, each as its status, reason and message.
import { reply } from './server.ts';

export const REFUSALS = {
  precondition: [412, 'conditionNotMet', 'At least one of the pre-conditions you specified did not hold.'],
  uniformAccess: [
    412,
    'conditionNotMet',
    'The type of authentication token used for this request requires that Uniform Bucket Level Access be enabled.',
  ],
  orgPolicy: [
    412,
    'orgPolicyConstraintFailed',
    "Request violates constraint 'constraints/gcp.restrictNonCmekServices'",
  ],
  retention: [403, 'retentionPolicyNotMet', "The object is subject to the bucket's retention policy."],
  accountDisabled: [403, 'accountDisabled', 'The billing account for the owning project is disabled in state closed'],
  perimeter: [403, 'vpcServiceControls', "Request is prohibited by organization's policy."],
  scope: [403, 'insufficientPermissions', 'Provided scope(s) are not authorized'],
  requesterPays: [400, 'required', 'Bucket is a requester pays bucket but no user project provided.'],
  mayNotBill: [403, 'forbidden', 'Caller does not have serviceusage.services.use access to the Google Cloud project.'],
};

export const denied = (permission) => [
  403,
  'forbidden',
  `Caller does not have storage.objects.${permission} access to the Google Cloud Storage object. ` +
    `Permission 'storage.objects.${permission}' denied on resource (or it may not exist).`,
];

export const refuse = (response, [code, reason, message]) =>
  reply(response, code, { error: { code, message, errors: [{ domain: 'global', reason, message }] } });
