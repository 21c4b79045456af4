import { useEffect, useRef } from 'preact/hooks';
import { needsToken, token, useLive } from './api';
import { Empty, Notice, Prose } from './components/basics';
import { SignIn } from './components/sign-in';
import { counted } from './format';
import { href, place } from './router';
import { switchTheme, theme } from './theme';
import type { Status } from './types';
import { viewAt, VIEWS } from './views';

export function App() {
  return needsToken.use() ? <SignIn /> : <Console />;
}

function Console() {
  const { path, query } = place.use();
  const { data: status, error } = useLive<Status>('status');
  const view = viewAt(path);
  const main = useRef<HTMLElement>(null);
  const subject = `${path} ${query.get('id')}`;
  const firstSubject = useRef(subject);

  useEffect(() => {
    const open = status?.open_incidents ? `(${status.open_incidents}) ` : '';
    document.title = `${open}${view?.title ?? 'Not found'} · Spikewatch`;
  }, [view, status?.open_incidents]);
  useEffect(() => {
    // After a move within the page, the keyboard goes on from the new view, as it would after a load.
    if (subject !== firstSubject.current) main.current?.focus({ preventScroll: true });
    firstSubject.current = subject;
  }, [subject]);

  return (
    <>
      <Header path={path} isLive={!error} />
      <main ref={main} tabIndex={-1}>
        {error ? (
          <Notice tone="bad" title="What you see may be out of date.">
            {error}
          </Notice>
        ) : (
          status && <Alarms status={status} path={path} />
        )}
        {view ? (
          <view.Component key={subject} id={path.slice(view.path.length - 1)} query={query} status={status} />
        ) : (
          <Empty title="There is no such page">
            <a href={href('')}>Go to the overview</a>
          </Empty>
        )}
      </main>
      <footer>
        <span>Times are in {Intl.DateTimeFormat().resolvedOptions().timeZone}</span>
        <a href={href('openapi.json')} target="_blank">
          API
        </a>
        {token.use() && (
          <button class="link" onClick={() => (token.set(''), location.reload())}>
            Forget the token
          </button>
        )}
      </footer>
    </>
  );
}

function Header({ path, isLive }: { path: string; isLive: boolean }) {
  const other = theme.use() === 'dark' ? 'light' : 'dark';
  return (
    <header class="top">
      <a class="brand" href={href('')}>
        <img src={href('assets/icon.svg')} alt="" width={24} height={24} />
        Spikewatch
      </a>
      <nav aria-label="Views">
        {VIEWS.filter(({ inMenu }) => inMenu).map((view) => (
          <a key={view.path} href={href(view.path)} aria-current={view.path === path ? 'page' : undefined}>
            {view.title}
          </a>
        ))}
      </nav>
      <span class={`state ${isLive ? 'good' : 'bad'}`}>{isLive ? 'Live' : 'Offline'}</span>
      <button
        class="icon"
        onClick={switchTheme}
        aria-label={`Switch to the ${other} theme`}
        title={`Switch to the ${other} theme`}
      >
        <svg viewBox="0 0 16 16" width={16} height={16} aria-hidden="true">
          <circle cx={8} cy={8} r={6.25} fill="none" stroke="currentColor" stroke-width={1.5} />
          <path d="M8 2a6 6 0 0 1 0 12z" fill="currentColor" />
        </svg>
      </button>
    </header>
  );
}

/** Whatever could keep an incident from reaching people shows on every view. */
function Alarms({ status: { pipeline, receivers }, path }: { status: Status; path: string }) {
  return (
    <>
      {pipeline.state !== 'ok' && path !== 'pipeline' && (
        <Notice tone={pipeline.state === 'behind' ? 'warn' : 'bad'} title={pipeline.summary}>
          {pipeline.state === 'halted' && <Prose text={`${pipeline.advice} `} />}
          <a href={href('pipeline')}>See the pipeline</a>
        </Notice>
      )}
      {receivers
        .filter(({ failing }) => failing)
        .map(({ receiver, pending, last_error }) => (
          <Notice key={receiver} tone="bad" title={`Messages to ${receiver} are failing.`}>
            {counted(pending, 'message')} waiting. Last error: {last_error}
          </Notice>
        ))}
    </>
  );
}
