import {
  attempt,
  CODES,
  Problem,
  VERDICT_EXIT,
  type Detail,
  type Facts,
  type IssueCode,
  type Kind,
  type Result,
  type SectionFields,
  type SectionName,
  type SectionOutcome,
  type Status,
  type Verdict,
} from '@evidence-ingest/evidence';

/** Ten thousand stray files are one fault, and must not be ten thousand lines. */
const MAX_DETAILS_PER_CODE = 20;
/** Facts about the signer that are also the policy's verdict. */
const PIN_CODES: readonly IssueCode[] = ['certificate_san_untrusted', 'issuer_mismatch', 'signer_unpinned'];

interface Finding {
  readonly problem: Problem;
  readonly fatal: boolean;
}

/** Collects what the checks find about one input. It starts with nothing proven: only `ran` can make a section pass. */
export class Assessment {
  readonly input: string;
  kind: Kind = 'recipe-evidence';
  readonly facts: Facts = {};
  readonly sections: SectionFields = {
    policy: { attributes: {} },
    issuer: { mode: 'unknown', issuer: null, subjectAlternativeName: null, keyId: null },
    freshness: { createdAt: null, evaluatedAt: null, age: null, maxAge: null },
    signatures: { bundleProvided: false, totalSignatures: 0, verifiedSignatures: 0, requiredSignatures: 1 },
    transparency: { proofPresent: false, checkpointPresent: false, inclusionPathPresent: false, logIndex: null },
  };
  readonly #findings: Finding[] = [];
  readonly #ran = new Set<SectionName>();

  constructor(input: string) {
    this.input = input;
  }

  get failed(): boolean {
    return this.#findings.some(({ fatal }) => fatal);
  }

  failedIn(section: SectionName): boolean {
    return this.#outcome(section).status === 'fail';
  }

  fail(...problems: readonly Problem[]): void {
    for (const problem of problems) this.#add(problem, true);
  }

  warn(problem: Problem): void {
    this.#add(problem, false);
  }

  ran(...sections: readonly SectionName[]): void {
    for (const section of sections) this.#ran.add(section);
  }

  /** Runs one check. If it throws, that is recorded and the independent checks after it still run. */
  check<T>(step: () => T): T | undefined {
    const outcome = attempt(step);
    if (!(outcome instanceof Problem)) return outcome;
    this.fail(outcome);
    return undefined;
  }

  toResult(): Result {
    const verdict = this.#verdict();
    const succeeded = verdict === 'valid' || verdict === 'valid-with-failures';
    const overallStatus: Status = succeeded
      ? this.#findings.length > 0
        ? 'warn'
        : 'pass'
      : verdict === 'invalid'
        ? 'fail'
        : 'skipped';
    const details = this.#findings.map(({ problem: { code, message, remedy, place } }): Detail => ({
      code,
      message,
      remedy,
      ...place,
    }));
    const { policy, issuer, freshness, signatures, transparency } = this.sections;
    const { signer, recipe, phases, failedTests, fingerprint, bom, redaction, runPath, evidenceScore, trustLevel } =
      this.facts;
    const policyOutcome = this.#outcome('policy');
    return {
      input: this.input,
      kind: this.kind,
      verdict,
      exit: VERDICT_EXIT[verdict],
      overallStatus,
      succeeded,
      issues: codesOf(this.#findings),
      details,
      policy: { ...policyOutcome, verdict: policyOutcome.status, ...policy },
      issuer: { ...this.#outcome('issuer'), ...issuer },
      freshness: { ...this.#outcome('freshness'), ...freshness },
      signatures: { ...this.#outcome('signatures'), ...signatures },
      transparency: { ...this.#outcome('transparency'), ...transparency },
      integrity: this.#outcome('integrity'),
      ...{ signer, recipe, phases, failedTests, fingerprint, bom, redaction, runPath, evidenceScore, trustLevel },
    };
  }

  #add(problem: Problem, fatal: boolean): void {
    const alike = this.#findings.filter((known) => known.problem.code === problem.code && known.fatal === fatal);
    if (alike.length < MAX_DETAILS_PER_CODE && !alike.some((known) => known.problem.message === problem.message))
      this.#findings.push({ problem, fatal });
  }

  #verdict(): Verdict {
    const failures = this.#findings.filter(({ fatal }) => fatal);
    if (failures.some(({ problem }) => !CODES[problem.code].incomplete)) return 'invalid';
    if (failures.length > 0) return 'incomplete';
    return this.facts.failedTests ? 'valid-with-failures' : 'valid';
  }

  #outcome(section: SectionName): SectionOutcome {
    const own = this.#findings.filter(
      ({ problem }) => problem.section === section || (section === 'policy' && PIN_CODES.includes(problem.code)),
    );
    if (own.length === 0) return { status: this.#ran.has(section) ? 'pass' : 'skipped', issues: [] };
    return { status: own.some(({ fatal }) => fatal) ? 'fail' : 'warn', issues: codesOf(own) };
  }
}

function codesOf(findings: readonly Finding[]): IssueCode[] {
  return [...new Set(findings.map(({ problem }) => problem.code))];
}
