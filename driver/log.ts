import { format } from '../hal/format.js';
import type { Hal } from '../hal/hal.js';

type Print = (template: string, ...values: (number | string)[]) => void;

export type Log = Record<'error' | 'warning' | 'info' | 'detail', Print>;

export function createLog(hal: Hal, debugLevel: number): Log {
  const at =
    (level: number, prefix: string): Print =>
    (template, ...values) => {
      if (level <= debugLevel) hal.alt_putstr(`${prefix} : ${format(template, values)}\n`);
    };
  return { error: at(1, 'ERROR  '), warning: at(3, 'WARNING'), info: at(5, 'INFO   '), detail: at(6, 'INFO   ') };
}
