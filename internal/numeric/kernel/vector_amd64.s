//go:build !purego

#include "textflag.h"

// These are the AVX2 and FMA kernels. vector_amd64.go says what each one computes.
//
// A Y register holds four float64 values. Strides arrive in elements, and SHLQ $3 turns
// them into bytes. The destination is the last operand, so VFMADD231PD a, b, c is c += a·b.
// Every function ends with VZEROUPPER, since the SSE code that Go generates is slow while
// the upper halves of the registers are in use.

// ROW adds one element of A, times the row of B in Y8 and Y9, to two accumulators.
#define ROW(element, left, right) \
	VBROADCASTSD element, Y10;   \
	VFMADD231PD  Y8, Y10, left;  \
	VFMADD231PD  Y9, Y10, right

// ZERO clears two accumulators.
#define ZERO(left, right) \
	VXORPD left, left, left; \
	VXORPD right, right, right

// func mul4x8(tiles, k int, a *float64, down, across int, b *float64, ldb, next int, c *float64, ldc int)
//
// Each 4×8 tile of C is summed in Y0–Y7, two registers to a row.
//
//	AX  tiles left         CX  terms left
//	SI  column of A        R8, R13  strides of A, down and across
//	BX  tile of B          DI  row of that tile      R9  ldb
//	DX  tile of C          R10 ldc
TEXT ·mul4x8(SB), NOSPLIT, $0-80
	MOVQ tiles+0(FP), AX
	MOVQ down+24(FP), R8
	MOVQ across+32(FP), R13
	MOVQ b+40(FP), BX
	MOVQ ldb+48(FP), R9
	MOVQ c+64(FP), DX
	MOVQ ldc+72(FP), R10
	SHLQ $3, R8
	SHLQ $3, R9
	SHLQ $3, R10
	SHLQ $3, R13
	LEAQ (R8)(R8*2), R11   // 3·down
	LEAQ (R10)(R10*2), R12 // 3·ldc

tile:
	ZERO(Y0, Y1)
	ZERO(Y2, Y3)
	ZERO(Y4, Y5)
	ZERO(Y6, Y7)
	MOVQ k+8(FP), CX
	MOVQ a+16(FP), SI
	MOVQ BX, DI
	PCALIGN $32

term:
	VMOVUPD (DI), Y8
	VMOVUPD 32(DI), Y9
	ROW((SI), Y0, Y1)
	ROW((SI)(R8*1), Y2, Y3)
	ROW((SI)(R8*2), Y4, Y5)
	ROW((SI)(R11*1), Y6, Y7)
	ADDQ    R13, SI
	ADDQ    R9, DI
	DECQ    CX
	JNZ     term

	// Store the tile, and move on to the next one.
	VMOVUPD Y0, (DX)
	VMOVUPD Y1, 32(DX)
	VMOVUPD Y2, (DX)(R10*1)
	VMOVUPD Y3, 32(DX)(R10*1)
	VMOVUPD Y4, (DX)(R10*2)
	VMOVUPD Y5, 32(DX)(R10*2)
	VMOVUPD Y6, (DX)(R12*1)
	VMOVUPD Y7, 32(DX)(R12*1)
	MOVQ    next+56(FP), CX
	LEAQ    (BX)(CX*8), BX
	ADDQ    $64, DX
	DECQ    AX
	JNZ     tile
	VZEROUPPER
	RET

// func mul1x8(tiles, k int, a *float64, across int, b *float64, ldb, next int, c *float64)
//
// This is mul4x8 for a single row, which is summed in Y0 and Y1. R8 holds next.
TEXT ·mul1x8(SB), NOSPLIT, $0-64
	MOVQ tiles+0(FP), AX
	MOVQ across+24(FP), R13
	MOVQ b+32(FP), BX
	MOVQ ldb+40(FP), R9
	MOVQ next+48(FP), R8
	MOVQ c+56(FP), DX
	SHLQ $3, R9
	SHLQ $3, R13

tile:
	ZERO(Y0, Y1)
	MOVQ k+8(FP), CX
	MOVQ a+16(FP), SI
	MOVQ BX, DI

term:
	VMOVUPD (DI), Y8
	VMOVUPD 32(DI), Y9
	ROW((SI), Y0, Y1)
	ADDQ    R13, SI
	ADDQ    R9, DI
	DECQ    CX
	JNZ     term

	VMOVUPD Y0, (DX)
	VMOVUPD Y1, 32(DX)
	LEAQ    (BX)(R8*8), BX
	ADDQ    $64, DX
	DECQ    AX
	JNZ     tile
	VZEROUPPER
	RET

// PRODUCT adds the products of four elements at SI and four at DI to an accumulator.
#define PRODUCT(offset, sum) \
	VMOVUPD     offset(SI), Y4; \
	VFMADD231PD offset(DI), Y4, sum

// ADVANCE moves SI and DI on by count elements, and takes those off the number left in CX.
#define ADVANCE(count) \
	ADDQ $(8*count), SI; \
	ADDQ $(8*count), DI; \
	SUBQ $count, CX

// func dot(n int, x, y *float64) float64
//
// The loops take sixteen terms at a time, in four independent accumulators, then four
// terms, and then one.
TEXT ·dot(SB), NOSPLIT, $0-32
	MOVQ n+0(FP), CX
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), DI
	ZERO(Y0, Y1)
	ZERO(Y2, Y3)

sixteen:
	CMPQ CX, $16
	JLT  four
	PRODUCT(0, Y0)
	PRODUCT(32, Y1)
	PRODUCT(64, Y2)
	PRODUCT(96, Y3)
	ADVANCE(16)
	JMP  sixteen

four:
	CMPQ CX, $4
	JLT  gather
	PRODUCT(0, Y0)
	ADVANCE(4)
	JMP  four

gather:
	// Add all the lanes of Y0–Y3 into the lowest lane of X0.
	VADDPD       Y3, Y2, Y2
	VADDPD       Y1, Y0, Y0
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0

one:
	TESTQ       CX, CX
	JZ          done
	VMOVSD      (SI), X4
	VFMADD231SD (DI), X4, X0
	ADVANCE(1)
	JMP         one

done:
	VZEROUPPER
	MOVSD X0, ret+24(FP)
	RET

// ADD_SCALED adds Y0 times four elements at SI to the four at DI.
#define ADD_SCALED(offset) \
	VMOVUPD     offset(DI), Y1;     \
	VFMADD231PD offset(SI), Y0, Y1; \
	VMOVUPD     Y1, offset(DI)

// func addScaled(n int, y *float64, a float64, x *float64)
//
// The loops take sixteen elements at a time, then four, and then one.
TEXT ·addScaled(SB), NOSPLIT, $0-32
	MOVQ         n+0(FP), CX
	MOVQ         y+8(FP), DI
	VBROADCASTSD a+16(FP), Y0
	MOVQ         x+24(FP), SI

sixteen:
	CMPQ CX, $16
	JLT  four
	ADD_SCALED(0)
	ADD_SCALED(32)
	ADD_SCALED(64)
	ADD_SCALED(96)
	ADVANCE(16)
	JMP  sixteen

four:
	CMPQ CX, $4
	JLT  one
	ADD_SCALED(0)
	ADVANCE(4)
	JMP  four

one:
	TESTQ       CX, CX
	JZ          done
	VMOVSD      (DI), X1
	VFMADD231SD (SI), X0, X1
	VMOVSD      X1, (DI)
	ADVANCE(1)
	JMP         one

done:
	VZEROUPPER
	RET

// func addProducts4(n int, hi, lo *float64, a float64, x *float64)
//
// The steps and their names are those of addProductsGo.
TEXT ·addProducts4(SB), NOSPLIT, $0-40
	MOVQ         n+0(FP), CX
	MOVQ         hi+8(FP), DI
	MOVQ         lo+16(FP), DX
	VBROADCASTSD a+24(FP), Y0
	MOVQ         x+32(FP), SI
	XORQ         AX, AX

next:
	VMOVUPD     (SI)(AX*8), Y1
	VMOVUPD     (DI)(AX*8), Y2
	VMULPD      Y1, Y0, Y3     // product = a·x
	VFMSUB213PD Y3, Y0, Y1     // productError = a·x - product, exactly
	VADDPD      Y3, Y2, Y4     // sum = hi + product
	VSUBPD      Y2, Y4, Y5     // taken = sum - hi
	VSUBPD      Y5, Y4, Y6
	VSUBPD      Y6, Y2, Y6     // hi - (sum - taken)
	VSUBPD      Y5, Y3, Y3     // product - taken
	VADDPD      Y3, Y6, Y6     // sumError
	VADDPD      Y1, Y6, Y6     // sumError + productError
	VADDPD      (DX)(AX*8), Y6, Y6
	VMOVUPD     Y4, (DI)(AX*8)
	VMOVUPD     Y6, (DX)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         next
	VZEROUPPER
	RET

// func reflect4(n int, x, y, z *float64, tau, v1, v2 float64)
TEXT ·reflect4(SB), NOSPLIT, $0-56
	MOVQ         n+0(FP), CX
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DI
	MOVQ         z+24(FP), DX
	VBROADCASTSD tau+32(FP), Y0
	VBROADCASTSD v1+40(FP), Y1
	VBROADCASTSD v2+48(FP), Y2
	XORQ         AX, AX

next:
	VMOVUPD      (SI)(AX*8), Y3
	VMOVUPD      (DI)(AX*8), Y4
	VMOVUPD      (DX)(AX*8), Y5
	VMOVAPD      Y3, Y6
	VFMADD231PD  Y4, Y1, Y6
	VFMADD231PD  Y5, Y2, Y6
	VMULPD       Y0, Y6, Y6     // s = τ·vᵀ(x, y, z)
	VSUBPD       Y6, Y3, Y3     // x - s
	VFNMADD231PD Y6, Y1, Y4     // y - s·v1
	VFNMADD231PD Y6, Y2, Y5     // z - s·v2
	VMOVUPD      Y3, (SI)(AX*8)
	VMOVUPD      Y4, (DI)(AX*8)
	VMOVUPD      Y5, (DX)(AX*8)
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          next
	VZEROUPPER
	RET

// func mulRows3(rows int, a *float64, lda int, h *[12]float64)
//
// Y0–Y2 hold the rows of H. Each new row of A is a combination of them, and is stored as
// two elements and then one, so that the fourth column is left alone.
TEXT ·mulRows3(SB), NOSPLIT, $0-32
	MOVQ    rows+0(FP), CX
	MOVQ    a+8(FP), SI
	MOVQ    lda+16(FP), R8
	MOVQ    h+24(FP), DI
	SHLQ    $3, R8
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2

next:
	VBROADCASTSD (SI), Y3
	VBROADCASTSD 8(SI), Y4
	VBROADCASTSD 16(SI), Y5
	VMULPD       Y0, Y3, Y3
	VFMADD231PD  Y1, Y4, Y3
	VFMADD231PD  Y2, Y5, Y3
	VEXTRACTF128 $1, Y3, X4
	VMOVUPD      X3, (SI)
	VMOVSD       X4, 16(SI)
	ADDQ         R8, SI
	DECQ         CX
	JNZ          next
	VZEROUPPER
	RET

// tail is four elements of all ones, and then four of zeros. The mask that selects the
// first r lanes of a register starts r elements before its middle.
DATA tail<>+0(SB)/8, $-1
DATA tail<>+8(SB)/8, $-1
DATA tail<>+16(SB)/8, $-1
DATA tail<>+24(SB)/8, $-1
GLOBL tail<>(SB), RODATA|NOPTR, $64

// COLUMN updates one column of the tile. It multiplies four elements of a row of B, in
// Y15, by those of the three rows of A, in Y12–Y14.
#define COLUMN(first, second, third) \
	VFMADD231PD Y15, Y12, first;  \
	VFMADD231PD Y15, Y13, second; \
	VFMADD231PD Y15, Y14, third

// LOAD reads four elements of a row, from index AX on.
#define LOAD(row, into) VMOVUPD (row)(AX*8), into

// LOAD_TAIL is LOAD for only the lanes that the mask at DX selects. The others become 0.
#define LOAD_TAIL(row, into) \
	VMOVUPD    (DX), into; \
	VMASKMOVPD (row)(AX*8), into, into

// DOTS adds four terms to each of the twelve dot products.
#define DOTS(load) \
	load(SI, Y12); load(DI, Y13); load(BX, Y14); \
	load(R8, Y15); COLUMN(Y0, Y4, Y8);           \
	load(R9, Y15); COLUMN(Y1, Y5, Y9);           \
	load(R10, Y15); COLUMN(Y2, Y6, Y10);         \
	load(R11, Y15); COLUMN(Y3, Y7, Y11)

// GATHER adds up the lanes of each of four accumulators, and stores the four sums.
#define GATHER(a, b, c, d, to) \
	VHADDPD    b, a, a;         \
	VHADDPD    d, c, c;         \
	VPERM2F128 $0x21, c, a, b;  \
	VBLENDPD   $0xC, c, a, a;   \
	VADDPD     b, a, a;         \
	VMOVUPD    a, to

// func dots3x4(k int, a *[3]*float64, b *[4]*float64, sums *dotTile)
//
// SI, DI and BX point to the rows of A, and R8–R11 to the rows of B. The dot product of
// row i of A and row j of B is summed in register Y(4i+j).
TEXT ·dots3x4(SB), NOSPLIT, $0-32
	MOVQ a+8(FP), AX
	MOVQ (AX), SI
	MOVQ 8(AX), DI
	MOVQ 16(AX), BX
	MOVQ b+16(FP), AX
	MOVQ (AX), R8
	MOVQ 8(AX), R9
	MOVQ 16(AX), R10
	MOVQ 24(AX), R11
	ZERO(Y0, Y1)
	ZERO(Y2, Y3)
	ZERO(Y4, Y5)
	ZERO(Y6, Y7)
	ZERO(Y8, Y9)
	ZERO(Y10, Y11)
	XORQ AX, AX
	MOVQ k+0(FP), CX
	ANDQ $-4, CX
	JZ   rest
	PCALIGN $32

four:
	DOTS(LOAD)
	ADDQ $4, AX
	CMPQ AX, CX
	JLT  four

rest:
	// CX becomes minus the number of elements left, which is at most 3.
	SUBQ k+0(FP), CX
	JZ   gather
	LEAQ tail<>+32(SB), DX
	LEAQ (DX)(CX*8), DX
	DOTS(LOAD_TAIL)

gather:
	MOVQ sums+24(FP), DX
	GATHER(Y0, Y1, Y2, Y3, (DX))
	GATHER(Y4, Y5, Y6, Y7, 32(DX))
	GATHER(Y8, Y9, Y10, Y11, 64(DX))
	VZEROUPPER
	RET

// func turn4(n int, toRe, toIm, re, im, byRe, byIm *float64)
TEXT ·turn4(SB), NOSPLIT, $0-56
	MOVQ n+0(FP), CX
	MOVQ toRe+8(FP), DI
	MOVQ toIm+16(FP), DX
	MOVQ re+24(FP), SI
	MOVQ im+32(FP), BX
	MOVQ byRe+40(FP), R8
	MOVQ byIm+48(FP), R9
	XORQ AX, AX

four:
	LOAD(SI, Y0)
	LOAD(BX, Y1)
	LOAD(R8, Y2)
	LOAD(R9, Y3)
	VMULPD       Y0, Y2, Y4
	VMULPD       Y0, Y3, Y5
	VFNMADD231PD Y1, Y3, Y4     // re·byRe - im·byIm
	VFMADD231PD  Y1, Y2, Y5     // re·byIm + im·byRe
	VMOVUPD      Y4, (DI)(AX*8)
	VMOVUPD      Y5, (DX)(AX*8)
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          four
	VZEROUPPER
	RET

// func unfold4(n int, right, leftEnd, even, odd *float64)
TEXT ·unfold4(SB), NOSPLIT, $0-40
	MOVQ n+0(FP), CX
	MOVQ right+8(FP), DI
	MOVQ leftEnd+16(FP), DX
	MOVQ even+24(FP), SI
	MOVQ odd+32(FP), BX
	XORQ AX, AX

four:
	LOAD(SI, Y0)
	LOAD(BX, Y1)
	VADDPD  Y1, Y0, Y2     // even + odd
	VSUBPD  Y1, Y0, Y3     // even - odd
	VPERMPD $0x1B, Y3, Y3  // the same, with its lanes reversed
	VMOVUPD Y2, (DI)(AX*8)
	VMOVUPD Y3, -24(DX)
	SUBQ    $32, DX
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     four
	VZEROUPPER
	RET

// func times(n int, dst, x, y *float64)
TEXT ·times(SB), NOSPLIT, $0-32
	MOVQ n+0(FP), CX
	MOVQ dst+8(FP), DI
	MOVQ x+16(FP), SI
	MOVQ y+24(FP), DX
	XORQ AX, AX

four:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD  (DX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     four
	VZEROUPPER
	RET
