/**
 * Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark, or else Latin-1. Lines end in \n
 * afterwards. In the formats that we read, only comments and names hold anything beyond ASCII.
 */
export function decodeText(bytes: Uint8Array, onLatin1?: () => void): string {
  const head = bytes.subarray(0, 64);
  const zerosAt = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const little = (head[0] === 0xff && head[1] === 0xfe) || zerosAt(1) > head.length / 4;
  const big = (head[0] === 0xfe && head[1] === 0xff) || zerosAt(0) > head.length / 4;
  const text =
    little || big ? new TextDecoder(little ? 'utf-16le' : 'utf-16be').decode(bytes) : decodeBytes(bytes, onLatin1);
  return text.replace(/\r+\n?/g, (ending) => (ending.endsWith('\n') ? '\n' : '\n'.repeat(ending.length)));
}

function decodeBytes(bytes: Uint8Array, onLatin1?: () => void): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    onLatin1?.();
    return new TextDecoder('latin1').decode(bytes).replace(/^ï»¿/, '');
  }
}
