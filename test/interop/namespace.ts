// A vitest pool that runs each test file in a network namespace of its own, where there is only loopback.
// Fulcio, the timestamp authority and act open ports on every interface, some with a fixed number.
import { ForksPoolWorker, type PoolRunnerInitializer } from 'vitest/node';

const NAME = 'namespace';

class NamespaceWorker extends ForksPoolWorker {
  override readonly name = NAME;

  override start(): Promise<void> {
    const node = process.execPath;
    const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user'];
    const withLoopback = ['sh', '-c', 'PATH=/usr/sbin:/sbin:$PATH ip link set lo up && exec "$@"', 'sh'];
    this.execArgv = ['--net', ...asRoot, ...withLoopback, node, ...this.execArgv];
    // vitest has no option for the program that it forks, and forks it before this call returns.
    process.execPath = 'unshare';
    try {
      return super.start();
    } finally {
      process.execPath = node;
    }
  }
}

export const namespacePool: PoolRunnerInitializer = {
  name: NAME,
  createPoolWorker: (options) => new NamespaceWorker(options),
};
