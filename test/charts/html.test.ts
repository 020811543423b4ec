import { describe, expect, it } from 'vitest';
import { frameOf, ticksOf } from '../../src/charts/report/figure.js';
import { heatMap } from '../../src/charts/report/heat-map.js';
import { html } from '../../src/charts/report/html.js';
import { badge, facts, page, section, table } from '../../src/charts/report/page.js';
import { plot, type Point } from '../../src/charts/report/plot.js';

const axes = { title: 'Gain', x: { label: 'Angle', unit: '°' }, y: { label: 'Gain', unit: 'dBi' } };
const KINDS = ['line', 'step', 'scatter', 'bar', 'area'] as const;

describe('an HTML report', () => {
  it('escapes text wherever it appears', () => {
    const name = `"><script>alert('x')</script>`;
    const axis = { label: name, unit: name, categories: [name] };
    const text = page(
      { title: name, subtitle: name },
      section(name, table([name], [[name]]), facts([[name, badge(name, 'bad')]])),
      plot({ title: name, x: axis, y: axis, series: [{ name, points: [[0, 0, name]] }] }),
      heatMap({ title: name, x: axis, y: axis, value: axis, xs: [0], ys: [0], values: [[1]] }),
    );
    expect(text).not.toContain('<script');
    expect(text).toContain('&#34;&#62;&#60;script&#62;');
  });

  it('nests markup, joins lists, and omits absent values but not zero', () => {
    expect(String(html`<b>${[html`<i>${'a&b'}</i>`, false, null, undefined, 0]}</b>`)).toBe(
      '<b><i>a&#38;b</i>0</b>',
    );
  });

  it('aligns only columns of numbers to the right', () => {
    const text = String(
      table(
        ['Horn', 'Loss'],
        [
          ['H1', '1.5 dB'],
          ['H2', undefined],
        ],
      ),
    );
    expect(text).toContain('<td>H1</td><td class="number">1.5 dB</td>');
  });
});

describe('a plot', () => {
  it.each<[string, Point[]]>([
    ['no points', []],
    ['one point', [[3, 0]]],
    [
      'a constant',
      [
        [1.7e12, 5],
        [1.7e12 + 1, 5],
      ],
    ],
    [
      'gaps',
      [
        [0, NaN],
        [1, 2],
        [2, -Infinity],
        [NaN, 1],
        [3, 4],
      ],
    ],
  ])('draws %s with finite coordinates', (_, points) => {
    for (const kind of KINDS) {
      expect(String(plot({ ...axes, series: [{ kind, points }] }))).not.toMatch(/NaN|Infinity|undefined/);
    }
  });

  it('breaks a line at a missing value', () => {
    const points: Point[] = [
      [0, 0],
      [1, 1],
      [2, NaN],
      [3, 1],
      [4, 0],
    ];
    expect(String(plot({ ...axes, series: [{ points }] }))).toMatch(/d="M[\d.,]+L[\d.,]+M[\d.,]+L[\d.,]+"/);
  });

  it('tells lines apart by their dashes too', () => {
    const series = ['a', 'b', 'c'].map((name) => ({ name, points: [] }));
    expect(new Set(String(plot({ ...axes, series })).match(/dasharray="[^"]+"/g)).size).toBe(3);
  });

  it('puts ticks at round values', () => {
    expect(ticksOf(axes.x, [-0.11, 0.31], 5).map(({ text }) => text)).toEqual([
      '−0.1',
      '0',
      '0.1',
      '0.2',
      '0.3',
    ]);
  });

  it('uses the same scale on both axes of a map', () => {
    const { xPx, yPx } = frameOf({ ...axes, equalAspect: true }, [0, 1000], [0, 10]);
    expect(xPx(100) - xPx(0)).toBeCloseTo(yPx(0) - yPx(100), 0);
  });
});

describe('a heat map', () => {
  it('joins equal neighbours and leaves missing cells empty', () => {
    const map = heatMap({ ...axes, value: axes.y, xs: [0, 1, 2, 3], ys: [0], values: [[1, 1, NaN, 2]] });
    expect(
      String(map)
        .match(/<path fill="[^"]+" d="[^"]+"/g)
        ?.map((path) => /d="M([\d.]+) 0H([\d.]+)/.exec(path)?.slice(1)),
    ).toEqual([
      ['0', '227'],
      ['340.5', '454'],
    ]);
  });
});
