// The language, and the texts of web/texts.

import { kept } from './storage';

export const LANGUAGES = {
  en: 'English',
  es: 'Español',
  fr: 'Français',
  de: 'Deutsch',
  ar: 'العربية',
} as const;

export type Language = keyof typeof LANGUAGES;
export type Values = Record<string, string | number>;

/** Several forms are told apart by the value `count`, under the names that Unicode gives them. */
type Text = string | Partial<Record<Intl.LDMLPluralRule, string>>;
type Areas = Record<string, Record<string, Text> | undefined>;

const CHOICE = 'electt.language';
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/;

/** A page fetches only the areas that its code names. */
const used = new Set<string>();
let current: Language = 'en';
let areas: Areas = {};

export function isLanguage(tag: string): tag is Language {
  return Object.hasOwn(LANGUAGES, tag);
}

export function language(): Language {
  return current;
}

/** The browser's own variety of the language, so that dates look familiar. */
export function locale(): string {
  return navigator.languages.find((tag) => tag.split('-')[0] === current) ?? current;
}

export function preferredLanguage(): Language {
  const tags = [kept.get(CHOICE) ?? '', ...navigator.languages];
  return tags.map((tag) => tag.split('-')[0] ?? '').find(isLanguage) ?? 'en';
}

export async function loadLanguage(wanted: Language, remember = false): Promise<void> {
  const load = async (area: string): Promise<[string, Areas[string]]> => {
    const response = await fetch(`/assets/${area}-${wanted}.json`);
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    return [area, (await response.json()) as Areas[string]];
  };
  [areas, current] = [Object.fromEntries(await Promise.all([...used].map(load))), wanted];
  document.documentElement.lang = wanted;
  document.documentElement.dir = wanted === 'ar' ? 'rtl' : 'ltr';
  if (remember) kept.set(CHOICE, wanted);
}

/** Replaces the characters with which a name could reorder the text around it. */
export function plain(text: string): string {
  return text.replace(/[\u202a-\u202e\u2066-\u2069]/g, '\ufffd');
}

function isolated(text: string): string {
  return current === 'ar' || RIGHT_TO_LEFT.test(text) ? `\u2068${plain(text)}\u2069` : plain(text);
}

export function number(value: number, options?: Intl.NumberFormatOptions): string {
  return value.toLocaleString(locale(), options);
}

export function percent(part: number, whole: number): string {
  return number(whole > 0 ? part / whole : 0, { style: 'percent', maximumFractionDigits: 1 });
}

/** "A, B and C". */
export function listOf(names: string[]): string {
  return new Intl.ListFormat(locale()).format(names.map(plain));
}

/** `undefined` if that area has no such text. */
export function lookUp(area: string, key: string, values: Values = {}): string | undefined {
  const text = areas[area]?.[key];
  const rule = new Intl.PluralRules(current).select(Number(values.count));
  const form = typeof text === 'object' ? (text[rule] ?? text.other) : text;
  return form?.replace(/\{(\w+)\}/g, (whole, name: string) => {
    const value = values[name] ?? whole;
    return typeof value === 'number' ? number(value) : isolated(value);
  });
}

/** The texts of one file, whose English version gives the keys their type. */
export function texts<English>(
  area: string,
): (key: keyof English & string, values?: Values) => string {
  used.add(area);
  return (key, values) => lookUp(area, key, values) ?? key;
}
