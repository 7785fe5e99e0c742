import type { Clock } from '../core/clock.js';
import type { Events } from '../core/events.js';
import {
  DIAGNOSTIC_CODES,
  type Diagnostic,
  type DiagnosticCode,
  DROP_REASONS,
  type Drop,
  type DropReason,
  type Severity,
} from './codes.js';

/** A place in the firmware. Naming it is slow, so that waits until a diagnostic needs it. */
export type Site = () => string | undefined;

export interface Finding {
  message: string;
  fix: string;
  /** Lowers an error where no harm came of it. */
  severity?: Severity;
  /** An injected fault that may have caused it, which makes it a warning. */
  fault?: string;
  /** The default is the firmware line now running. Null where that line is a bystander. */
  site?: Site | null;
  time?: number;
}

export interface Reporter {
  /** Repeats with the same code, device and key fold into a count, and `describe` is called for the first only. */
  report(code: DiagnosticCode, device: string, describe: () => Finding, key?: string | number): void;
  countDrop(device: string, reason: DropReason, explain?: () => string): void;
}

/** The `fault` of a finding that a slow DMA can cause. */
export const hindrance = (hindered: boolean): string | undefined =>
  hindered ? 'a stalled DMA or late interrupts' : undefined;

/** Past this many different keys for one code and device, the rest fold together. */
const MOST_KEYS = 8;

class Ledger implements Reporter {
  readonly diagnostics = new Map<string, Diagnostic>();
  readonly drops = new Map<string, Drop>();
  private readonly keyCounts = new Map<string, number>();

  constructor(
    private readonly owner: Diagnostics,
    /** Left out for the audits, which run when no firmware line is to blame. */
    private readonly announce?: (diagnostic: Diagnostic) => void,
  ) {}

  report(code: DiagnosticCode, device: string, describe: () => Finding, key: string | number = ''): void {
    if (this.owner.silenced.has(code)) return;
    const kind = `${code} ${device}`;
    const keys = this.keyCounts.get(kind) ?? 0;
    const id = keys < MOST_KEYS || this.diagnostics.has(`${kind} ${key}`) ? `${kind} ${key}` : kind;
    const earlier = this.diagnostics.get(id);
    if (earlier) {
      earlier.count++;
      return;
    }
    const finding = describe();
    const { fix, site = this.announce && this.owner.site(), time } = finding;
    const fault = finding.fault ?? this.owner.excuses.get(code);
    const message = fault ? `${finding.message} An injected fault may be to blame: ${fault}.` : finding.message;
    const severity = fault ? 'warning' : (finding.severity ?? DIAGNOSTIC_CODES[code]);
    const source = site?.();
    const at = time ?? this.owner.clock.now;
    const diagnostic = { code, severity, time: at, device, message, fix, ...(source && { source }), count: 1 };
    this.diagnostics.set(id, diagnostic);
    this.keyCounts.set(kind, keys + 1);
    this.announce?.(diagnostic);
  }

  countDrop(device: string, reason: DropReason, explain?: () => string): void {
    const earlier = this.drops.get(`${reason} ${device}`);
    if (earlier) earlier.count++;
    else
      this.drops.set(`${reason} ${device}`, { reason, device, count: 1, detail: explain?.() ?? DROP_REASONS[reason] });
  }
}

export class Diagnostics implements Reporter {
  readonly silenced = new Set<string>();
  /** Codes that an injected fault can cause from now on, each with that fault. */
  readonly excuses = new Map<DiagnosticCode, string>();
  /** Captures where the firmware is now. Whoever runs the firmware sets it. */
  site: () => Site | undefined = () => undefined;
  private readonly ledger: Ledger;
  private readonly audits: ((reporter: Reporter) => void)[] = [];

  constructor(
    readonly clock: Clock,
    events: Events,
  ) {
    this.ledger = new Ledger(this, (diagnostic) =>
      events.emit.diagnostic?.({ time: clock.now, device: diagnostic.device, diagnostic }),
    );
  }

  report(code: DiagnosticCode, device: string, describe: () => Finding, key?: string | number): void {
    this.ledger.report(code, device, describe, key);
  }

  countDrop(device: string, reason: DropReason, explain?: () => string): void {
    this.ledger.countDrop(device, reason, explain);
  }

  /** An audit reports what is wrong only if it is still so when the run ends. It changes nothing. */
  addAudit(audit: (reporter: Reporter) => void): void {
    this.audits.push(audit);
  }

  /** Everything so far, with what the audits would say if the run ended now. */
  summary(): { diagnostics: Diagnostic[]; drops: Drop[] } {
    const closing = new Ledger(this);
    for (const audit of this.audits) audit(closing);
    const diagnostics = [...this.ledger.diagnostics.values(), ...closing.diagnostics.values()];
    const drops = [...this.ledger.drops.values(), ...closing.drops.values()];
    return { diagnostics: diagnostics.map((each) => ({ ...each })), drops: drops.map((each) => ({ ...each })) };
  }
}
