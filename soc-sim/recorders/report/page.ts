/// <reference lib="dom" />
// Runs in the browser: see toHtml.
import type { FrameWay, ReportData } from './data.js';
import type { Timeline } from './timeline.js';

export function pageTools() {
  /** A string child becomes a text node, never markup. */
  function el<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    properties: Partial<HTMLElementTagNameMap[Tag]>,
    ...children: (Node | string)[]
  ): HTMLElementTagNameMap[Tag] {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }
  function duration(time: number): string {
    const [size, unit] = time >= 1e9 ? [1e9, 's'] : time >= 1e6 ? [1e6, 'ms'] : time >= 1e3 ? [1e3, 'µs'] : [1, 'ns'];
    return `${Number((time / size).toPrecision(4))} ${unit}`;
  }
  return {
    el,
    duration,
    seconds: (time: number): string => (time / 1e9).toFixed(9),
    count: (amount: number, noun: string): string => `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`,
    button: (label: string, onclick: () => void): HTMLButtonElement => el('button', { onclick }, label),
  };
}

export type Tools = ReturnType<typeof pageTools>;

export function showPage(data: ReportData, { el, duration, seconds, count, button }: Tools, timeline: Timeline): void {
  const FRAMES_PER_PAGE = 50;
  const quiet = (text: string): HTMLElement => el('span', { className: 'quiet' }, text);
  const row = (tag: 'td' | 'th', ...cells: (Node | string)[]): HTMLElement =>
    el('tr', {}, ...cells.map((cell) => el(tag, {}, cell)));
  const section = (id: string, title: string, ...children: Node[]): HTMLElement =>
    el('section', { id }, el('h2', {}, title), ...children);

  function findings(): HTMLElement[] {
    const card = (className: string, heading: (Node | string)[], ...lines: (Node | string)[]): HTMLElement =>
      el(
        'article',
        { className },
        el('div', { className: 'bar' }, ...heading),
        ...lines.map((line) => el('p', {}, line)),
      );
    const cards = [
      ...data.failures.map((failure) => card('error', [el('b', {}, 'error'), failure])),
      ...data.diagnostics.map(({ severity, code, time, device, count: times, message, fix, source }) =>
        card(
          severity,
          [
            el('b', {}, `${severity} ${code}`),
            quiet(`${device}, at ${duration(time)}${times > 1 ? `, ${count(times, 'time')}` : ''}`),
            ...(source ? [el('code', {}, source)] : []),
            button('Show on the timeline', () => timeline.showTime(time)),
          ],
          message,
          el('span', {}, el('b', {}, 'Fix: '), fix),
        ),
      ),
      ...data.drops.map(({ count: frames, device, reason, detail }) =>
        card('drop', [el('b', {}, `${count(frames, 'frame')} lost`), quiet(`${device}, ${reason}`), detail]),
      ),
    ];
    return cards.length ? cards : [el('p', {}, 'None, and no frame was lost.')];
  }

  function frameRow(way: FrameWay): HTMLElement {
    const start = way.steps[0][0];
    const steps = way.steps.map(
      ([time, lane, text]) => `${data.lanes[lane].name}: ${text}${time > start ? ` (+${duration(time - start)})` : ''}`,
    );
    const end = way.steps[way.steps.length - 1][0];
    const meanwhile = data.diagnostics
      .filter(
        ({ time, device }) =>
          time >= start && time <= end && way.steps.some(([, lane]) => data.lanes[lane].name === device),
      )
      .map(({ code }) => el('div', { className: 'lost' }, `${code} on its way`));
    return row(
      'td',
      button(String(way.id), () => timeline.showFrame(way)),
      `${seconds(start)} s`,
      el('div', {}, `${way.bytes} bytes `, quiet(way.about), el('br', {}), steps.join(' → ')),
      el('span', { className: way.fate }, way.outcome, ...meanwhile),
    );
  }

  function frames(): HTMLElement[] {
    if (!data.frames.length) return [el('p', {}, 'There were none.')];
    const missing = data.frames.filter(({ fate }) => fate !== 'arrived');
    const table = el('table', {});
    const place = el('span', { className: 'quiet' });
    const only = el('input', { type: 'checkbox', onchange: () => turnTo(0) });
    let first = 0;
    const earlier = button('Earlier', () => turnTo(first - FRAMES_PER_PAGE));
    const later = button('Later', () => turnTo(first + FRAMES_PER_PAGE));
    function turnTo(index: number): void {
      const ways = only.checked ? missing : data.frames;
      const shown = ways.slice(index, index + FRAMES_PER_PAGE);
      first = index;
      earlier.disabled = !first;
      later.disabled = first + shown.length >= ways.length;
      place.textContent = `${Math.min(first + 1, ways.length)} to ${first + shown.length} of ${count(ways.length, 'frame')}`;
      if (data.gaps.length) place.append('. Frames and steps in the thinned stretches are left out.');
      table.replaceChildren(row('th', 'Frame', 'Time', 'Way', 'Outcome'), ...shown.map(frameRow));
    }
    only.checked = missing.some(({ fate }) => fate === 'lost');
    turnTo(0);
    const filter = el('label', {}, only, 'Only those not seen to arrive');
    return [el('div', { className: 'bar' }, earlier, later, filter, place), table];
  }

  function registers(): HTMLElement[] {
    const showField = ([name, value]: [string, number]): HTMLElement =>
      value ? el('b', {}, `${name}=${value > 9 ? `0x${value.toString(16)}` : value} `) : quiet(`${name}=0 `);
    return data.registers.map((dump) => {
      const rows = dump.registers.map(({ name, value, fields }) =>
        row('td', name, value, el('span', {}, ...fields.map(showField))),
      );
      return el('details', {}, el('summary', {}, dump.device), el('table', {}, ...rows));
    });
  }

  const printed = data.console.map(([time, text]) => `${seconds(time)}  ${text}`).join('\n');
  document.body.append(
    el(
      'header',
      { className: data.verdict },
      el('h1', {}, `${data.verdict} `, el('small', {}, data.summary)),
      el('p', {}, data.facts.join(' · ')),
    ),
    section('diagnostics', 'Diagnostics', ...findings()),
    section('timeline', 'Timeline', timeline.element),
    section('frames', 'Frames', ...frames()),
    section('console', 'Console', el('pre', {}, printed || 'The firmware printed nothing.')),
    section('registers', 'Final registers', ...registers()),
  );
  // A long run in one view hides its first error, so a run that has one opens there.
  const firstError = data.diagnostics.find(({ severity }) => severity === 'error');
  if (firstError) timeline.showTime(firstError.time);
  else timeline.draw();
  window.scrollTo(0, 0);
}
