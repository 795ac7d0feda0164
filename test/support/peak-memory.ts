/** Source for a child process: its peak memory in MiB. Linux starts a child's `maxRSS` at its parent's, so /proc is asked. */
export const PEAK_MIB = `(process.platform === 'linux'
  ? /VmHWM:\\s*(\\d+)/.exec(require('node:fs').readFileSync('/proc/self/status', 'utf8'))[1]
  : process.resourceUsage().maxRSS) / 1024`;
