export function hex(value: number, digits: number): string {
  return padLeft((value >>> 0).toString(16), digits, '0');
}

function padLeft(text: string, width: number, fill: string): string {
  let padded = text;
  while (padded.length < width) padded = fill + padded;
  return padded;
}

function convert(kind: string, value: number | string): string {
  if (kind === 's') return String(value);
  if (kind === 'c') return typeof value === 'string' ? value : String.fromCharCode(value);
  if (kind === 'd' || kind === 'i') return String(Number(value) | 0);
  if (kind === 'u') return String(Number(value) >>> 0);
  return kind === 'X' ? hex(Number(value), 1).toUpperCase() : hex(Number(value), 1);
}

/** The part of `printf` that firmware uses: `%c %d %i %s %u %x %X %%`, with a width and zero padding. */
export function format(template: string, values: (number | string)[]): string {
  let next = 0;
  return template.replace(/%(0?)(\d*)l?([cdisuxX%])/g, (_match, zero: string, width: string, kind: string) => {
    if (kind === '%') return '%';
    const text = convert(kind, values[next++]);
    const sign = zero && text.charAt(0) === '-' ? '-' : '';
    return sign + padLeft(text.slice(sign.length), Number(width) - sign.length, zero || ' ');
  });
}
