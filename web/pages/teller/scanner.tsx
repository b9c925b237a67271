// The camera stays on from one voter to the next, and gives its codes to the field that is shown.

import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Notice } from '../kit/content';
import { useAction } from '../kit/hooks';
import { t } from '../staff/texts';
import { openCamera, watch, type CameraFault } from './camera';

export interface Scanner {
  stream?: MediaStream;
  fault?: CameraFault;
  toggle: () => void;
  /** Set by a field that takes codes. It answers `false` while it is busy. */
  listener: { current?: (text: string) => boolean };
}

export function useScanner(): Scanner {
  const [camera, setCamera] = useState<MediaStream | CameraFault>();
  const listener = useRef<(text: string) => boolean>();
  const { run } = useAction();
  const [stream, fault] = typeof camera === 'string' ? [undefined, camera] : [camera];
  useEffect(() => {
    const tracks = stream?.getTracks() ?? [];
    for (const track of tracks) track.onended = () => setCamera('missing');
    return () => tracks.forEach((track) => track.stop());
  }, [stream]);
  const toggle = (): void => run(async () => setCamera(stream ? undefined : await openCamera()));
  return { stream, fault, toggle, listener };
}

export function Viewfinder({ scanner }: { scanner: Scanner }): JSX.Element {
  const { stream, listener } = scanner;
  const video = useRef<HTMLVideoElement>(null);
  useEffect(() => {
    if (!video.current || !stream) return;
    const control = new AbortController();
    video.current.srcObject = stream;
    void watch(video.current, (text) => listener.current?.(text) ?? true, control.signal);
    return () => control.abort();
  }, [stream]);
  return (
    <div class="viewfinder screen-only">
      <video ref={video} autoplay muted playsInline aria-hidden="true" />
      <p class="hint">{t('camera.view')}</p>
    </div>
  );
}

export function CameraTrouble({ fault }: Scanner): JSX.Element {
  return (
    <div role="status">
      {fault && (
        <Notice tone="warning">
          <p>{t(`camera.${fault}`)}</p>
        </Notice>
      )}
    </div>
  );
}
