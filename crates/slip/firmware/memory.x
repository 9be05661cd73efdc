/* A small corner of the MPS2 AN386 board. The stack comes first, so that an overflow leaves the RAM
   and cannot pass unseen. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  STACK : ORIGIN = 0x20000000, LENGTH = 8K
  RAM : ORIGIN = 0x20002000, LENGTH = 56K
}
_stack_end = ORIGIN(STACK);
_stack_start = ORIGIN(STACK) + LENGTH(STACK);
