// A peer that skipped a check would be quick for the wrong reason, so each check is seen to refuse something.
import { createAuthority, newKey, SIGNERS } from '../support/authority.ts';
import { about, buildEvidence } from '../support/evidence.ts';
import { exec, toFlags } from '../support/run.ts';
import { digest, scratch, scratchFile } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';
import { runsIn } from './contenders.ts';
import { goProgram } from './programs.ts';

const editing = (name, edit) => ({ tamper: (files) => ({ ...files, [name]: edit(files[name]) }) });

export async function checkPeerRefusals() {
  const { authority, registry, flags, publish } = await createWorld({ referrersApi: true });
  const other = await createAuthority();
  const elsewhere = await authority.attest(about(buildEvidence().statement, digest('other')), SIGNERS.community);
  const good = await publish();
  const rootWithOther = (part) =>
    scratchFile('root.json', JSON.stringify({ ...authority.root, [part]: other.root[part] }));
  const spoilProof = ({ verificationMaterial }) =>
    (verificationMaterial.tlogEntries[0].inclusionProof.rootHash = Buffer.alloc(32).toString('base64'));

  async function run(bundle, root = authority.rootFile) {
    const out = scratch();
    const given = { ...flags, 'trusted-registry': registry.host, 'trust-root': root, 'output-dir': out };
    const { status, log } = await exec(goProgram('peer'), toFlags(given), { cwd: checkout([bundle]) });
    return { status, log, runs: runsIn(out).length };
  }

  const control = await run(good);
  if (control.runs !== 1) throw new Error(`expected the Go peer to accept a good bundle, got: ${control.log}`);

  const cases = [
    [
      'a changed report',
      /differs from the manifest/,
      await publish(editing('ctrf/deployment.json', (text) => text.replace('passed', 'failed'))),
    ],
    ['an added file', /not in the manifest/, await publish(editing('added.txt', () => 'added'))],
    [
      'a changed manifest',
      /not the one that was signed/,
      await publish(editing('manifest.json', (text) => `${text} `)),
    ],
    ['a forged signature', /could not verify envelope/, await publish({ signing: { signWith: newKey().privateKey } })],
    ['another subject', /digest does not match/, await publish({ spoil: (own) => Object.assign(own, elsewhere) })],
    ['another signer', /certificate identity/, { ...good, pointer: () => good.pointer({ signer: SIGNERS.partner }) }],
    ['a false inclusion proof', /log inclusion/, await publish({ spoil: spoilProof })],
    ['an unknown log', /log inclusion/, good, rootWithOther('tlogs')],
    ['an unknown authority', /leaf certificate/, good, rootWithOther('certificateAuthorities')],
    ['an unknown certificate log', /SCT/, good, rootWithOther('ctlogs')],
  ];
  for (const [what, reason, bundle, root] of cases) {
    const { status, log, runs } = await run(bundle, root);
    if (status !== 1 || runs > 0 || !reason.test(log))
      throw new Error(`expected the Go peer to refuse ${what} with ${reason}, got status ${status}: ${log}`);
  }
}
