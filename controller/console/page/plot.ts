import type { TrafficPoint } from '../views.ts';
import { element, withAttributes } from './dom.ts';
import { clock } from './format.ts';

/** A line is broken where points are further apart, as no pod answered in between. */
const LONGEST_STEP_MS = 25_000;

export interface Series {
  label: string;
  tone: string;
  read(point: TrafficPoint): number | undefined;
}

export interface PlotOptions {
  title: string;
  series: Series[];
  format(value: number): string;
  /** The least top of the scale, so that noise stays flat. */
  floor: number;
}

/** Lines over time, in a box of 100 by 100 that CSS stretches. The pointer or the arrow keys read a past value. */
export class Plot {
  readonly node: HTMLElement;
  readonly #options: PlotOptions;
  readonly #legend = element('div', 'legend');
  readonly #canvas = element('div', 'canvas');
  readonly #times = element('div', 'times');
  #points: TrafficPoint[] = [];
  #from = 0;
  #to = 1;
  #cursor: number | undefined;

  constructor(options: PlotOptions) {
    this.#options = options;
    const header = element('header', '', element('h2', '', options.title), this.#legend);
    this.node = withAttributes(element('figure', 'card', header, this.#canvas, this.#times), {
      tabindex: 0,
      'aria-label': options.title,
    });
    this.node.addEventListener('pointermove', ({ clientX }) => {
      const { left, width } = this.#canvas.getBoundingClientRect();
      this.#point(this.#from + ((clientX - left) / width) * (this.#to - this.#from));
    });
    this.node.addEventListener('keydown', ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      if (step !== undefined) this.#point(this.#points[this.#shownIndex() + step]?.time ?? this.#cursor);
    });
    for (const event of ['pointerleave', 'blur']) this.node.addEventListener(event, () => this.#point(undefined));
  }

  show(points: TrafficPoint[], from: number, to: number): void {
    [this.#points, this.#from, this.#to] = [points.filter(({ time }) => time >= from), from, to];
    this.#draw();
  }

  #point(time: number | undefined): void {
    this.#cursor = time;
    this.#draw();
  }

  #shownIndex(): number {
    const distances = this.#points.map(({ time }) => Math.abs(time - (this.#cursor ?? this.#to)));
    return distances.indexOf(Math.min(...distances));
  }

  #draw(): void {
    const { series, format, floor } = this.#options;
    const values = series.flatMap(({ read }) => this.#points.flatMap((point) => read(point) ?? []));
    const top = roundUp(Math.max(floor, ...values));
    const nearest = this.#points[this.#shownIndex()];
    const pointed = this.#cursor === undefined ? undefined : nearest;
    const shown = pointed ?? (nearest && this.#to - nearest.time < LONGEST_STEP_MS ? nearest : undefined);

    this.#legend.replaceChildren(
      ...series.map(({ label, tone, read }) => {
        const value = shown && read(shown);
        return element('span', tone, label, element('strong', '', value === undefined ? '–' : format(value)));
      }),
    );
    const image = withAttributes(svg('svg'), {
      viewBox: '0 0 100 100',
      preserveAspectRatio: 'none',
      'aria-hidden': true,
    });
    image.append(path('grid', 'M0 0H100M0 50H100M0 100H100'), ...series.flatMap((each) => this.#pathsOf(each, top)));
    if (pointed) image.append(path('cursor', `M${this.#x(pointed.time)} 0V100`));
    const scale = element('div', 'scale', ...[top, top / 2, 0].map((value) => element('span', '', format(value))));
    this.#canvas.replaceChildren(image, scale);
    if (values.length === 0)
      this.#canvas.append(element('p', 'empty', this.#points.length > 0 ? 'No requests' : 'Waiting for figures'));
    const times = [clock(this.#from), pointed ? `at ${clock(pointed.time)}` : '', clock(this.#to)];
    this.#times.replaceChildren(...times.map((text) => element('span', '', text)));
  }

  #pathsOf({ tone, read }: Series, top: number): SVGElement[] {
    const runs: [x: number, y: number][][] = [];
    let previous = -Infinity;
    for (const point of this.#points) {
      const value = read(point);
      if (value !== undefined && point.time - previous > LONGEST_STEP_MS) runs.push([]);
      if (value !== undefined) runs.at(-1)!.push([this.#x(point.time), 100 - (value / top) * 100]);
      previous = value === undefined ? -Infinity : point.time;
    }
    return runs.flatMap((run) => {
      const line = `M${run.join('L')}h0`;
      return [path(`area ${tone}`, `${line}V100H${run[0]![0]}Z`), path(tone, line)];
    });
  }

  #x(time: number): number {
    return ((time - this.#from) / (this.#to - this.#from)) * 100;
  }
}

/** To a figure that halves into a round one. */
function roundUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return ([1, 2, 3, 4, 6, 8].find((step) => step * unit >= value) ?? 10) * unit;
}

function svg(tag: 'svg' | 'path'): SVGElement {
  return document.createElementNS('http://www.w3.org/2000/svg', tag);
}

function path(className: string, d: string): SVGElement {
  return withAttributes(svg('path'), { class: className, d });
}
