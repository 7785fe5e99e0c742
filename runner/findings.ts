import { formatDuration } from '../soc-sim/core/text.js';
import type { Diagnostic } from '../soc-sim/diagnostics/codes.js';

export function formatDiagnostic({ severity, code, time, device, count, message, fix, source }: Diagnostic): string {
  const heading = `${severity}  ${code}  at ${formatDuration(time)}  ${device}${count > 1 ? `  (${count} times)` : ''}`;
  return [heading, message, fix, ...(source ? [`at ${source}`] : [])].join('\n  ');
}
