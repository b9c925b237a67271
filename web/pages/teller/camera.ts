// Reading QR codes with the device's camera. No picture is kept or sent.

import jsQR from 'jsqr';
import { pause } from '../kit/api';

const FRAME_MS = 120;
/** A code is read again only after it has been out of sight for this long, and this many frames. */
const AWAY_MS = 1500;
const AWAY_FRAMES = 5;
/** Larger pictures are scaled down to this many pixels a side, for a slow phone's sake. */
const MAX_SIDE = 1280;

export type CameraFault = 'insecure' | 'missing' | 'denied';

type Reader = (video: HTMLVideoElement) => Promise<string[]> | string[];

interface Detectors {
  getSupportedFormats(): Promise<string[]>;
  new (options: { formats: string[] }): {
    detect(video: HTMLVideoElement): Promise<{ rawValue: string }[]>;
  };
}

export async function openCamera(): Promise<MediaStream | CameraFault> {
  if (!isSecureContext) return 'insecure';
  try {
    const video = { facingMode: 'environment', width: { ideal: MAX_SIDE } };
    return await navigator.mediaDevices.getUserMedia({ video });
  } catch (thrown) {
    return thrown instanceof Error && thrown.name === 'NotAllowedError' ? 'denied' : 'missing';
  }
}

async function builtInReader(): Promise<Reader | undefined> {
  const Detector = (globalThis as { BarcodeDetector?: Detectors }).BarcodeDetector;
  if (!Detector || !(await Detector.getSupportedFormats()).includes('qr_code')) return undefined;
  const detector = new Detector({ formats: ['qr_code'] });
  return async (video) => (await detector.detect(video)).map((found) => found.rawValue);
}

function ownReader(): Reader {
  const canvas = document.createElement('canvas');
  const context = canvas.getContext('2d', { willReadFrequently: true });
  return (video) => {
    const scale = Math.min(1, MAX_SIDE / Math.max(video.videoWidth, video.videoHeight));
    const width = (canvas.width = Math.round(video.videoWidth * scale));
    const height = (canvas.height = Math.round(video.videoHeight * scale));
    context?.drawImage(video, 0, 0, width, height);
    const pixels = context?.getImageData(0, 0, width, height).data;
    const found = pixels && jsQR(pixels, width, height, { inversionAttempts: 'dontInvert' });
    return found?.data ? [found.data] : [];
  };
}

/** Offers each code that comes into sight to `take`, until that says it has dealt with it. */
export async function watch(
  video: HTMLVideoElement,
  take: (text: string) => boolean,
  signal: AbortSignal,
): Promise<void> {
  let read = (await builtInReader().catch(() => undefined)) ?? ownReader();
  let last: { text: string; seen: number; missed: number } | undefined;
  for (; !signal.aborted; await pause(FRAME_MS)) {
    if (video.readyState < video.HAVE_CURRENT_DATA || video.videoWidth === 0) continue;
    let found: string[] = [];
    try {
      found = await read(video);
    } catch {
      // Some phones offer a detector, and lack the service behind it.
      read = ownReader();
    }
    // A sheet that is not torn yet also shows the link on its list.
    const text = found.find((each) => !each.includes('://')) ?? found[0];
    if (text && !signal.aborted && (text === last?.text || take(text))) {
      last = { text, seen: performance.now(), missed: 0 };
    } else if (last && ++last.missed >= AWAY_FRAMES && performance.now() - last.seen > AWAY_MS) {
      last = undefined;
    }
  }
}
