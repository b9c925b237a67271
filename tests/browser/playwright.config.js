import { defineConfig } from '@playwright/test';
import { launchOptions } from './support/chromium.js';

// The time limits only end a test that hangs. None is a claim about speed.
const patience = Number(process.env.ELECTT_PATIENCE_MS ?? 90_000);

export default defineConfig({
  testMatch: '*.spec.js',
  timeout: 15 * 60_000,
  expect: { timeout: patience },
  workers: 2,
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: { launchOptions, actionTimeout: patience, navigationTimeout: patience },
});
