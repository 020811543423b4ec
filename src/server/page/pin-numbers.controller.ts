import { Controller, Post } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';

/**
 * Numbers the dashboard's pins, so that two open pages never choose the same name. It is not part of the public API.
 */
@ApiExcludeController()
@Controller('api/v1/page')
export class PinNumbersController {
  private count = 0;

  @Post('pin-numbers')
  next(): { number: number } {
    return { number: ++this.count };
  }
}
