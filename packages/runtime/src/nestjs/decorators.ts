import { SetMetadata, UseGuards } from '@nestjs/common';
import type { Action } from '../decide/action';
import { assertActions } from '../http/scopes';
import { PUBLIC, ScopeGuard, SCOPES } from './guards';

const scopeGuard = new ScopeGuard();

/** Needs an unrestricted grant for every action. Those on a class and on its method add up. */
export function RequireScope(...actions: [Action, ...Action[]]): ClassDecorator & MethodDecorator {
  assertActions('@RequireScope', actions);
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const holder = (descriptor?.value ?? target) as object;
    const earlier = (Reflect.getMetadata(SCOPES, holder) ?? []) as Action[];
    Reflect.defineMetadata(SCOPES, [...earlier, ...actions], holder);
    UseGuards(scopeGuard)(target, key as string, descriptor as PropertyDescriptor);
  };
}

/** Lets a request with no principal reach the method, or every method of the class. */
export function Public(): ClassDecorator & MethodDecorator {
  return SetMetadata(PUBLIC, true);
}
