// The Value Change Dump format (IEEE 1364 clause 18), in nanoseconds.
import type { OutputFile } from './file-system.js';

export interface Signal {
  scope: string;
  name: string;
  /** Numbers are reals, not vectors: sigrok passes over a real, but loses its place at a vector. */
  kind: 'wire' | 'real';
  id: string;
  /** As last written. */
  value: number;
}

interface Change {
  time: number;
  signal: Signal;
  value: number;
}

const BATCH = 4096;

const identifier = (name: string): string => name.replace(/\W/g, '_');
const valueLine = ({ kind, id, value }: Signal): string => (kind === 'wire' ? `${value}${id}\n` : `r${value} ${id}\n`);

/** Takes changes up to `lateness` nanoseconds out of order, and writes them in order. */
export class VcdWriter {
  private readonly signals: Signal[] = [];
  private pending: Change[] = [];
  private drainAt = BATCH;
  private written = 0;

  constructor(
    private readonly file: OutputFile,
    private readonly lateness: number,
  ) {}

  declare(scope: string, name: string, kind: Signal['kind'], value = 0): Signal {
    const signal = { scope, name, kind, id: `s${this.signals.length}`, value };
    this.signals.push(signal);
    return signal;
  }

  /** Ends the declarations. */
  begin(): void {
    const scopes = [...new Set(this.signals.map(({ scope }) => scope))].flatMap((scope) => [
      `$scope module ${identifier(scope)} $end`,
      ...this.signals
        .filter((signal) => signal.scope === scope)
        .map(({ kind, id, name }) => `$var ${kind} ${kind === 'wire' ? 1 : 64} ${id} ${name} $end`),
      '$upscope $end',
    ]);
    const header = ['$version tse-sim $end', '$timescale 1 ns $end', ...scopes, '$enddefinitions $end'];
    this.file.text(`${header.join('\n')}\n#0\n$dumpvars\n${this.signals.map(valueLine).join('')}$end\n`);
  }

  change(time: number, signal: Signal | undefined, value: number): void {
    if (!signal) return;
    this.pending.push({ time: Math.round(time), signal, value });
    if (this.pending.length >= this.drainAt) this.drain(time - this.lateness);
  }

  close(end: number): void {
    try {
      this.drain(Infinity);
      // A reader shows a value only up to the last time in the file.
      this.file.text(`#${Math.max(Math.round(end), this.written + 1)}\n`);
    } finally {
      this.file.close();
    }
  }

  private drain(before: number): void {
    const changes = this.pending.sort((a, b) => a.time - b.time);
    this.pending = changes.filter(({ time }) => time >= before);
    this.drainAt = 2 * this.pending.length + BATCH;
    let text = '';
    for (const { time, signal, value } of changes) {
      if (time >= before) break;
      if (value === signal.value) continue;
      if (time > this.written) text += `#${time}\n`;
      this.written = Math.max(this.written, time);
      signal.value = value;
      text += valueLine(signal);
    }
    this.file.text(text);
  }
}
