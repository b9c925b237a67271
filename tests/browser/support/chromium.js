import { execFileSync } from 'node:child_process';
import { chromium } from '@playwright/test';

/** Leads to loopback, but is no secure context, like a laptop's address on a club's network. */
export const INSECURE_HOST = 'laptop.test';

export const launchOptions = {
  executablePath:
    process.env.ELECTT_CHROMIUM ??
    execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
  args: [
    '--disable-gpu',
    '--disable-quic',
    // No other name is ever looked up.
    `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
  ],
};

export function launch() {
  return chromium.launch(launchOptions);
}
