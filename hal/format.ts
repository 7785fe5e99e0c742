export function hex(value: number, digits: number): string {
  const text = (value >>> 0).toString(16);
  return repeat('0', digits - text.length) + text;
}

function repeat(fill: string, count: number): string {
  return count > 0 ? new Array(count + 1).join(fill) : '';
}

/** `precision` is the most characters of a string, or the fewest digits of a number. */
function convert(kind: string, value: number | string, precision: number): string {
  if (kind === 's') return precision < 0 ? String(value) : String(value).slice(0, precision);
  if (kind === 'c') return typeof value === 'string' ? value : String.fromCharCode(value & 0xff);
  const number = kind === 'd' || kind === 'i' ? Number(value) | 0 : Number(value) >>> 0;
  const digits = Math.abs(number).toString(kind === 'o' ? 8 : /[xXp]/.test(kind) ? 16 : 10);
  const text = (number < 0 ? '-' : kind === 'p' ? '0x' : '') + repeat('0', precision - digits.length) + digits;
  return kind === 'X' ? text.toUpperCase() : text;
}

/** The integer part of `printf`: `%c %d %i %o %p %s %u %x %X %%`, the flags `-0#+`, a width and a precision. */
export function format(template: string, values: (number | string)[]): string {
  let next = 0;
  return template.replace(
    /%([-0#+]*)(\d*)(\.\d*)?[hlz]*([cdiopsuxX%])/g,
    (_match, flags: string, width: string, precision: string | undefined, kind: string) => {
      if (kind === '%') return '%';
      const has = (flag: string): boolean => flags.indexOf(flag) >= 0;
      const value = values[next++];
      let text = convert(kind, value, precision ? Number(precision.slice(1)) : -1);
      if (has('#') && /[xX]/.test(kind) && value) text = `0${kind}${text}`;
      if (has('+') && /[di]/.test(kind) && text.charAt(0) !== '-') text = `+${text}`;
      const room = Number(width) - text.length;
      if (has('-')) return text + repeat(' ', room);
      if (!has('0') || precision || /[cs]/.test(kind)) return repeat(' ', room) + text;
      return text.replace(/^([-+]|0x)?/i, (prefix) => prefix + repeat('0', room));
    },
  );
}
