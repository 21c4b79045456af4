import type { ComponentChildren } from 'preact';
import type { Live, Paged } from '../api';
import { moment, percent, relative } from '../format';
import { userHref } from '../router';

type Children = { children?: ComponentChildren };
export type Tone = 'good' | 'warn' | 'bad' | 'quiet';

export const Heading = ({
  title,
  note,
  children,
}: Children & Record<'title', ComponentChildren> & { note?: ComponentChildren }) => (
  <div class="heading">
    <div>
      <h1>{title}</h1>
      {note && <p class="quiet">{note}</p>}
    </div>
    {children}
  </div>
);

export const Card = ({
  title,
  note,
  tools,
  children,
}: Children & { title: string; note?: ComponentChildren; tools?: ComponentChildren }) => (
  <section class="card" aria-label={title}>
    <header>
      <div>
        <h2>{title}</h2>
        {note && <p class="quiet">{note}</p>}
      </div>
      {tools && <div class="tools">{tools}</div>}
    </header>
    {children}
  </section>
);

export const Figure = ({
  label,
  note,
  tone,
  children,
}: Children & { label: string; note?: ComponentChildren; tone?: Tone }) => (
  <div>
    <dt>{label}</dt>
    <dd class={`value ${tone ?? ''}`}>{children ?? '–'}</dd>
    {note && <dd class="quiet">{note}</dd>}
  </div>
);

export const Notice = ({ tone, title, children }: Children & { tone: Tone; title: string }) => (
  <p class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
    <strong>{title}</strong> <span>{children}</span>
  </p>
);

export const Failure = ({ error }: { error?: string }) =>
  error ? (
    <p class="failure" role="alert">
      {error}
    </p>
  ) : null;

export const Empty = ({ title, children }: Children & { title: string }) => (
  <div class="empty">
    <strong>{title}</strong>
    {children && <div class="quiet">{children}</div>}
  </div>
);

/** Shows the data once there is some, and any failure to refresh it. */
export function Loaded<T>({
  live: { data, error },
  children,
}: {
  live: Live<T>;
  children(data: T): ComponentChildren;
}) {
  return (
    <>
      <Failure error={error} />
      {data !== undefined ? children(data) : !error && <div class="empty loading quiet">Loading…</div>}
    </>
  );
}

export const Pager = ({ of: { older, newer } }: { of: Paged<unknown> }) =>
  older || newer ? (
    <div class="pager">
      <button onClick={newer} disabled={!newer}>
        Newer
      </button>
      <button onClick={older} disabled={!older}>
        Older
      </button>
    </div>
  ) : null;

/** A sentence of the API's, whose `backticks` mark commands and names. */
export const Prose = ({ text }: { text: string }) => (
  <>{text.split('`').map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}</>
);

export const When = ({ time, ago }: { time: string; ago?: boolean }) => (
  <time dateTime={time} title={ago ? moment(time) : time}>
    {ago ? relative(time) : moment(time)}
  </time>
);

/** `bdi` keeps a right-to-left id from reordering the text around it. */
export const UserLink = ({ id }: { id: string }) => (
  <a href={userHref(id)}>
    <bdi>{id}</bdi>
  </a>
);

export const Bar = ({ share }: { share: number }) => (
  <span class="bar" aria-hidden="true">
    <span style={{ width: `${100 * share}%` }} />
  </span>
);

export const Meter = ({ share }: { share: number }) => (
  <span class="meter">
    {percent(share)}
    <Bar share={share} />
  </span>
);

export function Choice<T extends string | number>(props: {
  label: string;
  options: [T, string][];
  value: T;
  onChange(value: NoInfer<T>): void;
}) {
  return (
    <div class="choice" role="group" aria-label={props.label}>
      {props.options.map(([value, name]) => (
        <button key={value} type="button" aria-pressed={value === props.value} onClick={() => props.onChange(value)}>
          {name}
        </button>
      ))}
    </div>
  );
}
