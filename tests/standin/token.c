// SPDX-License-Identifier: MIT
/*
 * A PKCS#11 module that passes every call to SoftHSM, and adds the faults that SoftHSM lacks.
 *
 * It adds a line to the file "logins" for each login. $STANDIN_TOKEN is "final-try", "wrong-hmac",
 * or "removed@N" for a token that is gone after N signatures.
 */
#include <dlfcn.h>
#include <p11-kit/pkcs11.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static CK_FUNCTION_LIST *real, functions;
static atomic_long signatures;

/* The text after the fault's name, or NULL if it is not the one asked for. */
static const char *fault(const char *name)
{
	const char *asked = getenv("STANDIN_TOKEN");

	return asked && strncmp(asked, name, strlen(name)) == 0 ? asked + strlen(name) : NULL;
}

static CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO *info)
{
	const CK_RV result = real->C_GetTokenInfo(slot, info);

	if (result == CKR_OK && fault("final-try"))
		info->flags |= CKF_USER_PIN_FINAL_TRY;
	return result;
}

static CK_RV log_in(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_UTF8CHAR *pin, CK_ULONG size)
{
	FILE *log = fopen("logins", "a");

	if (!log)
		return CKR_GENERAL_ERROR;
	fputs("login\n", log);
	fclose(log);
	return real->C_Login(session, user, pin, size);
}

static CK_RV sign(CK_SESSION_HANDLE session, CK_BYTE *data, CK_ULONG size, CK_BYTE *signature,
		  CK_ULONG *signature_size)
{
	const CK_RV result = real->C_Sign(session, data, size, signature, signature_size);
	const char *limit = fault("removed@");

	if (limit && signatures++ >= strtol(limit, NULL, 10))
		return CKR_DEVICE_REMOVED;
	if (result == CKR_OK && fault("wrong-hmac"))
		signature[0] ^= 1;
	return result;
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST **list)
{
	void *softhsm = dlopen("/usr/lib/softhsm/libsofthsm2.so", RTLD_NOW);
	const CK_C_GetFunctionList get = softhsm ? dlsym(softhsm, "C_GetFunctionList") : NULL;

	if (!get || get(&real) != CKR_OK)
		return CKR_GENERAL_ERROR;
	functions = *real;
	functions.C_GetTokenInfo = get_token_info;
	functions.C_Login = log_in;
	functions.C_Sign = sign;
	*list = &functions;
	return CKR_OK;
}
