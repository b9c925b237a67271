// What every page has: its header and footer, and one screen at a time.

import './base.css';
import './layout.css';
import './controls.css';
import './content.css';

import { render, type ComponentChildren, type FunctionComponent, type JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { pause } from './api';
import { pageLink } from './hooks';
import { isLanguage, language, LANGUAGES, loadLanguage, plain, preferredLanguage } from './i18n';
import { kit } from './texts';

const PUBLIC = [
  ['/', 'nav.home'],
  ['/results', 'nav.results'],
  ['/log', 'nav.log'],
] as const;

const MORE = [
  ['/track', 'nav.track'],
  ['/roll-check', 'nav.rollCheck'],
  ['/witness', 'nav.witness'],
  ['/member', 'nav.member'],
] as const;

export interface Frame {
  /** `all` has the public pages' menu, `few` keeps links to the footer, and `none` has none. */
  links: 'all' | 'few' | 'none';
  wide?: boolean;
}

type Links = readonly (typeof PUBLIC | typeof MORE)[number][];

function Menu({ links, label }: { links: Links; label: string }): JSX.Element {
  return (
    <nav aria-label={label}>
      <ul>
        {links.map(([path, key]) => (
          <li key={path}>
            <a href={pageLink(path)} aria-current={location.pathname === path && 'page'}>
              {kit(key)}
            </a>
          </li>
        ))}
      </ul>
    </nav>
  );
}

/** Shows a page. A link that differs only after its `#` opens it afresh. */
export function mount(Page: FunctionComponent, { links, wide }: Frame): void {
  const speak = (tag: string): void => {
    if (isLanguage(tag)) loadLanguage(tag, true).then(draw, draw);
  };
  const draw = (): void =>
    render(
      <div class={wide ? 'frame wide' : 'frame'}>
        <header class="banner">
          <div class="measure">
            <span class="brand" lang="en">
              <img src="/assets/icon.svg" alt="" width={28} height={28} />
              Electt
            </span>
            <select
              aria-label={kit('language')}
              value={language()}
              onChange={(event) => speak(event.currentTarget.value)}
            >
              {Object.entries(LANGUAGES).map(([tag, name]) => (
                <option key={tag} value={tag} lang={tag}>
                  {name}
                </option>
              ))}
            </select>
          </div>
          {links === 'all' && (
            <div class="measure">
              <Menu links={PUBLIC} label={kit('nav.main')} />
            </div>
          )}
          {language() !== 'en' && <p class="measure translated">{kit('machineTranslated')}</p>}
        </header>
        <main class="measure">
          <Page />
        </main>
        <footer class="footer">
          <div class="measure">
            {links !== 'none' && (
              <Menu links={links === 'all' ? MORE : [...PUBLIC, ...MORE]} label={kit('nav.more')} />
            )}
            <p>{kit('footer')}</p>
          </div>
        </footer>
        <div id="announcer" class="unseen" role="status" />
      </div>,
      document.body,
    );
  addEventListener('hashchange', () => location.reload());
  void (async () => {
    for (;;) {
      try {
        await loadLanguage(preferredLanguage());
        break;
      } catch {
        await pause(2000);
      }
    }
    document.body.replaceChildren();
    draw();
  })();
}

/** Says this to a screen reader, without moving the focus. */
export function announce(text: string): void {
  document.getElementById('announcer')?.replaceChildren(new Text(text));
}

let touched = false;
for (const event of ['pointerdown', 'keydown']) {
  addEventListener(event, () => (touched = true), { once: true, capture: true });
}

export interface ScreenProps {
  title: string;
  /** A smaller line above the title. */
  caption?: string;
  /** Tells apart screens that have the same title. */
  step?: string | number;
  onBack?: () => void;
  children?: ComponentChildren;
}

/** A new screen takes the focus, so that a screen reader starts at its title. */
export function Screen({ title, caption, step, onBack, children }: ScreenProps): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  const spoken = useRef(language());
  useLayoutEffect(() => {
    document.title = `${plain(title)} – Electt`;
    if (touched && spoken.current === language()) {
      heading.current?.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    spoken.current = language();
  }, [title, step]);
  return (
    <>
      {onBack && (
        <button type="button" class="back" onClick={onBack}>
          {kit('back')}
        </button>
      )}
      {caption && (
        <p class="caption">
          <bdi>{plain(caption)}</bdi>
        </p>
      )}
      <h1 ref={heading} tabIndex={-1}>
        <bdi>{plain(title)}</bdi>
      </h1>
      {children}
    </>
  );
}
