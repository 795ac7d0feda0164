/**
 * On a machine with much memory V8 lets garbage pile up to several hundred MiB before it collects any. For a long
 * batch, collecting sooner costs about a tenth of the time and halves the peak.
 */
export async function keepHeapSmall(): Promise<void> {
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=100');
}
