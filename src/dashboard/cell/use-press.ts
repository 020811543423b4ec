import { useRef } from 'preact/hooks';
import type { Point } from '../../charts/paths.js';

/** A pointer that moves less than this is clicking, not dragging. */
const DRAG_THRESHOLD_PX = { mouse: 5, touch: 10 };

interface Press {
  readonly pointerId: number;
  readonly from: Point;
  /** Undefined if the press did not begin on a pin. */
  readonly pin: { readonly user: string; readonly at: Point } | undefined;
  isDrag: boolean;
  isDown: boolean;
}

interface PressListener {
  onClick(at: Point): void;
  onDrag(user: string, to: Point): void;
}

type MapEvent<Kind> = Kind & { currentTarget: SVGSVGElement };

interface MapHandlers {
  readonly onPointerDown: (event: MapEvent<PointerEvent>) => void;
  readonly onPointerMove: (event: MapEvent<PointerEvent>) => void;
  readonly onLostPointerCapture: () => void;
  readonly onClick: (event: MapEvent<MouseEvent>) => void;
}

const toMapPoint = (map: SVGSVGElement, x: number, y: number): Point =>
  new DOMPoint(x, y).matrixTransform(map.getScreenCTM()?.inverse());

/** Distinguishes a click on the map from a drag of a pin. Both must begin on the map, with the primary button. */
export function usePress(listener: PressListener): { handlers: MapHandlers; isDown: boolean } {
  const press = useRef<Press>(null);
  const handlers: MapHandlers = {
    onPointerDown: ({ button, ctrlKey, isPrimary, pointerId, clientX, clientY, target, currentTarget }) => {
      press.current = null;
      // On a Mac, Control-click is a right click.
      if (button !== 0 || ctrlKey || !isPrimary) return;
      const pinElement = (target as Element).closest<SVGGElement>('[data-pin]');
      const { e: x = 0, f: y = 0 } = pinElement?.transform.baseVal.getItem(0).matrix ?? {};
      const pin = pinElement?.dataset.pin ? { user: pinElement.dataset.pin, at: { x, y } } : undefined;
      press.current = { pointerId, from: { x: clientX, y: clientY }, pin, isDrag: false, isDown: true };
      currentTarget.setPointerCapture(pointerId);
    },
    onPointerMove: ({ pointerId, pointerType, clientX, clientY }) => {
      const { current } = press;
      if (!current?.isDown || current.pointerId !== pointerId) return;
      const [x, y] = [clientX - current.from.x, clientY - current.from.y];
      current.isDrag ||=
        Math.hypot(x, y) > (pointerType === 'touch' ? DRAG_THRESHOLD_PX.touch : DRAG_THRESHOLD_PX.mouse);
      // The pin moves by the pointer's displacement, so that a pin grabbed by its edge doesn't jump.
      const { pin } = current;
      if (pin && current.isDrag) listener.onDrag(pin.user, { x: pin.at.x + x, y: pin.at.y + y });
    },
    onLostPointerCapture: () => {
      if (press.current) press.current.isDown = false;
    },
    onClick: ({ detail, clientX, clientY, currentTarget }) => {
      const { current } = press;
      press.current = null;
      if (current && !current.pin && !current.isDrag && detail <= 1)
        listener.onClick(toMapPoint(currentTarget, clientX, clientY));
    },
  };
  return { handlers, isDown: press.current?.isDown ?? false };
}
