/* Takes the place of METIS 4 in the built app, since its licence forbids passing it on.
 *
 * Ipopt's linear solver is linked against these three functions, but calls them only when it is
 * asked to order a matrix with METIS. Planfront asks for another ordering.
 */
#include <stdio.h>
#include <stdlib.h>

static void refuse(void) {
    fputs("METIS was called, but this build of Planfront does not contain it.\n", stderr);
    abort();
}

void metis_nodend_(void) { refuse(); }
void metis_nodewnd_(void) { refuse(); }
void METIS_PartGraphKway(void) { refuse(); }
