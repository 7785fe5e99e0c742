import { formatDiagnostic } from '../runner/findings.js';
import type { Board } from '../soc-sim/board/board.js';
import { formatDuration, plural } from '../soc-sim/core/text.js';

/** What a run prints after the firmware's console. */
export function summarise(board: Board, traffic: string[], failures: readonly string[], verdict: string): string[] {
  const ports = board.ports.map(({ name, link, counters }) => {
    const errors = counters.ifInErrors + counters.ifOutErrors;
    return `${name}: link ${link}, ${plural(counters.aFramesTransmittedOK, 'frame')} sent, ${counters.aFramesReceivedOK} received, ${plural(errors, 'error')}`;
  });
  const drops = board.drops.map(
    ({ count, device, reason, detail }) =>
      `lost: ${plural(count, 'frame')} at ${device}, ${reason}. ${detail.replace(/\.?$/, '.')}`,
  );
  const findings = [...board.diagnostics.map(formatDiagnostic), ...failures.map((failure) => `error  ${failure}`)];
  return [
    '',
    ...findings.flatMap((finding) => [finding, '']),
    ...ports,
    ...traffic,
    ...drops,
    `${verdict} after ${formatDuration(board.time)} of simulated time`,
  ];
}
